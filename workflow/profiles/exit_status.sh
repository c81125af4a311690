# For submit.sh and status.sh. A scheduler may forget a job as soon as it ends, so each job notes its own exit status.
logs=results/logs/cluster
patience_s=60  # for a note to show on a shared file system, like latency-wait

# Print the job's script $1, made to leave its note. In the job, the variable $2 holds its id and $3 this folder.
noting_its_exit() {
    cat << END
#!/bin/sh
(
$(cat "$1")
)
status=\$?
echo \$status > "\$$3/$logs/\${$2%%.*}.exit"
exit \$status
END
}

# Print the exit status that job $1 noted, if any.
noted_exit() {
    cat "$logs/${1%%.*}.exit" 2> /dev/null
}

# Print what became of job $1, which has left the queue with the exit status $2.
# One that was killed has none. It is called running for a while, so that Snakemake meanwhile sees to other jobs.
outcome() {
    case $2 in
        0) echo success ;;
        ?*) echo failed ;;
        *)
            missed=$logs/${1%%.*}.missed now=$(date +%s)
            [ -s "$missed" ] || { mkdir -p "$logs" && echo "$now" > "$missed"; }
            [ -s "$missed" ] && [ $((now - $(cat "$missed"))) -lt $patience_s ] && echo running || echo failed
            ;;
    esac
}
