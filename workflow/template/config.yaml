# Laid over masense's defaults. Any parameter can be set here for all experiments, or inside one.
format_version: 1
trials: 500

experiments:
  example:
    targets: [2]
    snr_db: [0, 10, 20]
    fov_deg: 60
    methods: [music, joint]  # add your own as my_methods.guess
