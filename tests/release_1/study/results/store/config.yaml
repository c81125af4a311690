format_version: 1
seed: 5
trials: 4
shard_size: 500
threads: 1
experiments:
  priors:
    targets: [4]
    snr_db: [-10, -5, 0, 5, 10, 15, 20, 25, 30]
    methods: [omp, ncsp, csp, msp]
  arrays:
    targets: [2]
    snr_db: [-10, -5, 0, 5, 10, 15, 20, 25, 30]
    methods: [msp]
    designs: [ula, dpgd-paf, dpgd-taf, ipm-paf]
  targets:
    targets: [2, 3, 4, 5, 6]
    snr_db: [20]
    methods: [msp]
    designs: [ula, dpgd-paf, dpgd-taf, ipm-paf]
  estimators:
    targets: [4]
    snr_db: [-10, -5, 0, 5, 10, 15, 20, 25, 30]
    fov_deg: [60, 90]
    methods: [omp, ncsp, csp, msp, music, joint]
  designs_snr:
    targets: [4]
    snr_db: [-10, -5, 0, 5, 10, 15, 20, 25, 30]
    fov_deg: 60
    methods: [msp, joint]
    designs: [ula, dpgd-paf, dpgd-taf, ipm-paf, sparse, crb]
  designs_targets:
    targets: [2, 3, 4, 5, 6]
    snr_db: [20]
    methods: [msp, joint]
    designs: [ula, dpgd-paf, dpgd-taf, ipm-paf, sparse, crb]
  indirect:
    targets: [4]
    snr_db: [5, 20]
    nlos_db: [-30, -25, -20, -15, -10, -5, 0]
    fov_deg: 60
    methods: [ncsp, csp, msp, music, joint]
  adjacent:
    targets: [3]
    snr_db: [-10, -5, 0, 5, 10, 15, 20, 25, 30]
    adjacent: true
    persistence: [null, 0.6]
    fov_deg: 60
    methods: [ncsp, csp, msp, joint]
  count:
    targets: [0, 1, 2, 4, 6]
    snr_db: [-10, -5, 0, 5, 10, 15, 20, 25, 30]
    known_count: false
    fov_deg: 60
    methods: [joint]
  motor_errors:
    targets: [4]
    snr_db: [20]
    position_error: [0, 0.005, 0.01, 0.02, 0.035, 0.05]
    fov_deg: 60
    methods: [msp, joint]
    designs: [ula, dpgd-paf, sparse, crb]
  mine:
    targets: [2]
    snr_db: [15]
    position_error: [0.002]
    methods: [my_methods.guess, joint]
    designs: [my_methods.spread, crb]
fov_deg: 60
grid: 20
