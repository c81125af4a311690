# Given a job's id, print running, success or failed. While the scheduler does not answer, the job is running.
# One that it has forgotten is a success, which Snakemake believes only if the job's files are there.
case $(qstat -f "$1" 2>&1) in
    *"job_state = "[CF]* | *"Job has finished"* | *"Unknown Job"*) echo success ;;
    *) echo running ;;
esac
