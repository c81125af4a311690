# Submit a job's script, and print the job's id.
set -eu
name=$1 threads=$2 memory_mb=$3 minutes=$4 account=$5 partition=$6 script=$7
mkdir -p results/logs/cluster

id=$(sbatch --parsable --job-name="$name" --output=results/logs/cluster/%j.log \
    --cpus-per-task="$threads" --mem="$memory_mb" --time="$minutes" \
    ${account:+--account="$account"} ${partition:+--partition="$partition"} "$script")
echo "${id%%;*}"  # some sites append ";cluster"
