# snakemake --profile workflow/profiles/slurm
# The plug-in waits for a preempted job to run again. If your site cancels such jobs, use the profile generic.
executor: slurm

# Without these, jobs go to your default account and partition.
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition

jobs: 100             # queued or running at once
local-cores: 2        # for the small jobs, which run beside Snakemake
retries: 2            # a shard or an aggregate asks for more time and memory on each attempt
latency-wait: 60      # seconds for a new file to show on a shared file system
rerun-incomplete: true

slurm-status-command: squeue  # sacct needs an accounting database, and overlooks some cancelled jobs
# Do not lower this. A job that squeue has forgotten counts as running for ever, and checks are up to 180 s apart.
# The plug-in turns to sacct only if the site's MinJobAge is less than three times this value.
slurm-init-seconds-before-status-checks: 65
