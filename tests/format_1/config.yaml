format_version: 1
seed: 0
trials: 3
shard_size: 500
experiments:
  kept: {targets: 2, snr_db: [-2.5], fov_deg: 60, methods: [omp]}
