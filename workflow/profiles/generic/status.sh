# Given a job's id, print running, success or failed. While the scheduler does not answer, the job is running.
. "$(dirname "$0")/../exit_status.sh"

case $(squeue --noheader --states=all --format=%T --jobs="$1" 2>&1) in
    *COMPLETED) echo success ;;
    *BOOT_FAIL | *CANCELLED | *DEADLINE | *FAILED | *NODE_FAIL | *OUT_OF_MEMORY | *PREEMPTED | *TIMEOUT) echo failed ;;
    *"Invalid job id"*) outcome "$1" "$(noted_exit "$1")" ;;
    *) echo running ;;
esac
