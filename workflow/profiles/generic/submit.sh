# Submit a job's script, and print the job's id.
set -eu
. "$(dirname "$0")/../exit_status.sh"
name=$1 threads=$2 memory_mb=$3 minutes=$4 account=$5 partition=$6 script=$7
mkdir -p "$logs"

id=$(noting_its_exit "$script" SLURM_JOB_ID SLURM_SUBMIT_DIR |
    sbatch --parsable --job-name="$name" --output="$logs/%j.log" \
        --cpus-per-task="$threads" --mem="$memory_mb" --time="$minutes" \
        ${account:+--account="$account"} ${partition:+--partition="$partition"})
echo "${id%%;*}"  # some sites append ";cluster"
