# Given a job's id, print running, success or failed. While the scheduler does not answer, the job is running.
. "$(dirname "$0")/../exit_status.sh"

state=$(squeue --noheader --states=all --format=%T --jobs="$1" 2>&1)
case $state in
    *COMPLETED) echo success ;;
    *BOOT_FAIL | *CANCELLED | *DEADLINE | *FAILED | *NODE_FAIL | *OUT_OF_MEMORY | *PREEMPTED | *TIMEOUT)
        echo "masense: Slurm ended job $1 as $state" >&2  # Snakemake passes this on to the terminal
        echo failed
        ;;
    *"Invalid job id"*) outcome "$1" "$(noted_exit "$1")" ;;
    *) echo running ;;
esac
