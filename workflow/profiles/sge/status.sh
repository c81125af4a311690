# Given a job's id, print running, success or failed. While the scheduler does not answer, the job is running.
# One that it has forgotten is a success, which Snakemake believes only if the job's files are there.
case $(qstat -j "$1" 2>&1) in
    *"do not exist"*) echo success ;;
    *"error reason"*) qdel "$1" >&2; echo failed ;;  # it would stay in the queue for ever
    *) echo running ;;
esac
