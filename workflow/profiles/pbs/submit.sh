# Submit a job's script, and print the job's id.
set -eu
name=$1 threads=$2 memory_mb=$3 minutes=$4 account=$5 partition=$6 script=$7
mkdir -p results/logs/cluster

qsub -V -N "$name" -j oe -o results/logs/cluster/ \
    -l "select=1:ncpus=$threads:mem=${memory_mb}mb" -l "walltime=$((minutes * 60))" \
    ${account:+-A "$account"} ${partition:+-q "$partition"} "$script"
