format_version: 1
trials: 4
seed: 5
fov_deg: 60
grid: 20

experiments:
  mine:
    targets: [2]
    snr_db: [15]
    position_error: [0.002]
    methods: [my_methods.guess, joint]
    designs: [my_methods.spread, crb]
