# Given a job's id, print running, success or failed. While the scheduler does not answer, the job is running.
# One that it has forgotten is a success, which Snakemake believes only if the job's files are there.
case $(squeue --noheader --states=all --format=%T --jobs="$1" 2>&1) in
    *COMPLETED | *"Invalid job id"*) echo success ;;
    *BOOT_FAIL | *CANCELLED | *DEADLINE | *FAILED | *NODE_FAIL | *OUT_OF_MEMORY | *PREEMPTED | *TIMEOUT) echo failed ;;
    *) echo running ;;
esac
