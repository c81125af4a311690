# Submit a job's script, and print the job's id.
set -eu
. "$(dirname "$0")/../exit_status.sh"
name=$1 threads=$2 memory_mb=$3 minutes=$4 account=$5 partition=$6 script=$7
mkdir -p "$logs"

noting_its_exit "$script" PBS_JOBID PBS_O_WORKDIR |
    qsub -V -S /bin/sh -N "$name" -j oe -o "$logs/" \
        -l "select=1:ncpus=$threads:mem=${memory_mb}mb" -l "walltime=$((minutes * 60))" \
        ${account:+-A "$account"} ${partition:+-q "$partition"}
