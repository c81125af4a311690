# Submit a job's script, and print the job's id.
set -eu
. "$(dirname "$0")/../exit_status.sh"
name=$1 threads=$2 memory_mb=$3 minutes=$4 account=$5 partition=$6 script=$7
mkdir -p "$logs"

# Sites differ in the names of the parallel environment (smp) and of the memory request, which is for each slot.
noting_its_exit "$script" JOB_ID SGE_O_WORKDIR |
    qsub -terse -V -cwd -S /bin/sh -N "$name" -j y -o "$logs/" \
        -pe smp "$threads" -l "mem_free=$((memory_mb / threads))M" -l "h_rt=$((minutes * 60))" \
        ${account:+-P "$account"} ${partition:+-q "$partition"}
