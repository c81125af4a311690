# snakemake --profile workflow/profiles/pbs
# The generic profile with commands for OpenPBS and PBS Professional. It was NOT TESTED on a real PBS.
executor: cluster-generic

default-resources:  # leave one empty for your cluster's default
  account: ""
  partition: ""  # the queue

jobs: 100             # queued or running at once
local-cores: 2        # for the small jobs, which run beside Snakemake
retries: 2            # a shard or an aggregate asks for more time and memory on each attempt
latency-wait: 60      # seconds for a new file to show on a shared file system
rerun-incomplete: true
max-status-checks-per-second: 5

# The paths start at the folder in which the workflow runs. Snakemake appends the job's script, or its id.
cluster-generic-submit-cmd: >-
  sh workflow/profiles/pbs/submit.sh
  {name} {threads} {resources.mem_mb} {resources.runtime} '{resources.account}' '{resources.partition}'
cluster-generic-status-cmd: sh workflow/profiles/pbs/status.sh
cluster-generic-cancel-cmd: qdel
