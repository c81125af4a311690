# Given a job's id, print running, success or failed. While the scheduler does not answer, the job is running.
. "$(dirname "$0")/../exit_status.sh"

# The last record is this job's, as ids are used again. "failed" is not 0 if Grid Engine killed it or could not start it.
accounted_exit() {
    qacct -j "$1" 2> /dev/null |
        awk '$1 == "failed" { failed = $2 } $1 == "exit_status" { status = failed ? failed : $2 } END { print status }'
}

case $(qstat -j "$1" 2>&1) in
    *"do not exist"*) outcome "$1" "$(noted_exit "$1" || accounted_exit "$1")" ;;  # qacct is slow on a large site
    *"error reason"*) qdel "$1" >&2; echo failed ;;  # it would stay in the queue for ever
    *) echo running ;;
esac
