format_version: 1
seed: 0
trials: 4
precision_db: null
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
    methods: [omp, nomp, iaa, ncsp, csp, msp, music, joint]
  headline_scenes:
    targets: [4]
    snr_db: [-10, 0, 10, 20, 30]
    fov_deg: [90, 60]
    methods: [msp, joint]
    designs: [dpgd-paf, crb]
  designs_snr:
    targets: [4]
    snr_db: [-10, -5, 0, 10, 20, 30]
    fov_deg: 60
    methods: [msp, joint]
    designs: [ula, dpgd-paf, dpgd-taf, ipm-paf, wide-ula, two-cluster, sparse, crb]
  designs_targets:
    targets: [2, 4, 6]
    snr_db: [20]
    methods: [msp, joint]
    designs: [ula, dpgd-paf, dpgd-taf, ipm-paf, sparse, crb]
  designs_looks:
    targets: [4]
    snr_db: [10, 20]
    looks: [1, 2, 4, 8]
    fov_deg: 60
    methods: [joint]
    designs: [ula, sparse, crb]
  indirect:
    targets: [4]
    snr_db: [5, 20]
    nlos_db: [-30, -20, -10, -5, 0]
    fov_deg: 60
    methods: [ncsp, csp, msp, music, joint]
  adjacent:
    targets: [3]
    snr_db: [-10, -5, 0, 5, 10, 20, 30]
    adjacent: true
    persistence: [null, 0.6]
    fov_deg: 60
    methods: [ncsp, csp, msp, joint]
  count:
    targets: [0, 1, 2, 4, 6]
    snr_db: [-10, -5, 0, 5, 10, 20, 30]
    known_count: false
    fov_deg: 60
    methods: [joint]
  motor_errors:
    targets: [4]
    snr_db: [20]
    position_error: [0, 0.01, 0.02, 0.05]
    fov_deg: 60
    methods: [msp, joint]
    designs: [ula, dpgd-paf, sparse, crb]
  near_field:
    targets: [4]
    snr_db: [20]
    aperture: [8, 16, 32, 64]
    wavefront: [plane, spherical]
    fov_deg: 60
    methods:
    - joint
    - {name: joint, label: joint-spherical, wavefront: spherical}
    designs: [crb]
  near_field_headline:
    targets: [4]
    snr_db: [0, 10, 20, 30]
    wavefront: spherical
    methods:
    - msp
    - joint
    - {name: joint, label: joint-spherical, wavefront: spherical}
    designs: [dpgd-paf, crb]
  near_field_count:
    targets: [4]
    snr_db: [10, 20, 25, 30]
    wavefront: spherical
    known_count: false
    fov_deg: 60
    methods:
    - joint
    - {name: joint, label: joint-spherical, wavefront: spherical}
    designs: [crb]
  planes:
    targets: [4]
    snr_db: [0, 10, 20]
    planar: true
    tx_antennas: 9
    rx_antennas: 9
    fov_deg: 60
    methods: [joint]
    designs: [upa, wide-upa, sparse, crb]
  standing_still:
    targets: 2
    snr_db: 22
    equal_energy: true
    aperture: 16
    fov_deg: 60
    looks: 2
    antennas: [3, 4, 8, 12]
    coherence: full
    methods: &id001
    - {name: joint, coherence: full}
    designs:
    - ula
    - sparse
    - {name: sequence, still: true, label: static}
  moving_coherent:
    targets: 2
    snr_db: 22
    equal_energy: true
    aperture: 16
    fov_deg: 60
    looks: 8
    antennas: [1, 2, 4, 8]
    coherence: full
    methods: *id001
    designs: &id002 [sequence, crb]
  moving_incoherent:
    targets: 2
    snr_db: 22
    equal_energy: true
    aperture: 16
    fov_deg: 60
    looks: 8
    antennas: [3, 4, 8]
    coherence: none
    methods: &id003 [joint]
    designs:
    - {name: sequence, still: true, label: static}
    - sequence
    - crb
  travel_coherent:
    targets: 2
    snr_db: 22
    equal_energy: true
    aperture: 16
    fov_deg: 60
    looks: 8
    antennas: 2
    coherence: full
    methods: *id001
    designs: *id002
    max_travel: [0.1, 0.25, 0.5, 2]
  travel_incoherent:
    targets: 2
    snr_db: 22
    equal_energy: true
    aperture: 16
    fov_deg: 60
    looks: 8
    antennas: 3
    coherence: none
    methods: *id003
    designs: [sequence, crb]
    max_travel: [0.1, 0.25, 0.5, 2]
  few_antennas:
    targets: 1
    snr_db: [5, 10, 15, 20]
    antennas: 2
    aperture: 32
    fov_deg: 60
    looks: 4
    methods: [joint]
    designs: [ula, sparse, sequence, crb]
  real_hardware:
    targets: 2
    snr_db: 10
    precision_db: 1
    max_trials: 10000
    port_spacing: [null, 0.5]
    max_travel: [null, 0.5]
    mutual_coupling: [null, dipole]
    methods: [msp]
    designs: [ula, dpgd-paf]
  mine:
    scene: sources
    angles_deg: [-10, 25]
    frames: 20
    tx_antennas: 1
    coherence: full
    looks: 2
    snr_db: [15]
    methods: [my_methods.peaks]
    metrics: [my_methods.worst]
