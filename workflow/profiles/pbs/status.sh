# Given a job's id, print running, success or failed. While the scheduler does not answer, the job is running.
. "$(dirname "$0")/../exit_status.sh"

report=$(qstat -f "$1" 2>&1)
case $report in
    *"Job has finished"*) report=$(qstat -x -f "$1" 2>&1) ;;  # the site keeps a history
esac
case $report in
    *"job_state = "[CF]* | *"Unknown Job"*)
        status=$(printf '%s\n' "$report" | sed -n 's/^ *[Ee]xit_status = //p')
        outcome "$1" "${status:-$(noted_exit "$1")}"
        ;;
    *) echo running ;;
esac
