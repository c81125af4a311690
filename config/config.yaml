# config/README.md explains every key. Any parameter can be set here for all experiments, or inside one.
format_version: 1
seed: 0
trials: 500
precision_db: null  # or 1, for as many trials as it takes to know each RMSE to ±1 dB
shard_size: 500     # trials per job; smaller on a cluster
threads: 1          # per job

experiments:
  # The paper: `snakemake --cores N`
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

  # Beyond it: `snakemake --cores N beyond`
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
    persistence: [null, 0.6]  # as tuned for independent targets, and as runs of three cells imply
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
    methods: [joint, {name: joint, label: joint-spherical, wavefront: spherical}]
    designs: [crb]
  near_field_headline:
    targets: [4]
    snr_db: [0, 10, 20, 30]
    wavefront: spherical
    methods: [msp, joint, {name: joint, label: joint-spherical, wavefront: spherical}]
    designs: [dpgd-paf, crb]
  near_field_count:
    targets: [4]
    snr_db: [10, 20, 25, 30]
    wavefront: spherical
    known_count: false
    fov_deg: 60
    methods: [joint, {name: joint, label: joint-spherical, wavefront: spherical}]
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

  # When is moving worth it? The first five have the same scenes, and the same transmitted energy.
  standing_still: &equal_energy
    targets: 2
    snr_db: 22
    equal_energy: true
    aperture: 16
    fov_deg: 60
    looks: 2  # the scene holds still, so their number does not matter
    antennas: [3, 4, 8, 12]
    coherence: full
    methods: [{name: joint, coherence: full}]
    designs: [ula, sparse, {name: sequence, still: true, label: static}]
  moving_coherent: &coherent
    <<: *equal_energy
    looks: 8
    antennas: [1, 2, 4, 8]
    designs: [sequence, crb]
  moving_incoherent: &incoherent
    <<: *coherent
    antennas: [3, 4, 8]
    coherence: none
    methods: [joint]
    designs: [{name: sequence, still: true, label: static}, sequence, crb]
  travel_coherent:
    <<: *coherent
    antennas: 2
    max_travel: [0.1, 0.25, 0.5, 2]
  travel_incoherent:
    <<: *incoherent
    antennas: 3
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

  # One user and no targets, as in Ma, Zhu and Zhang (2024): `snakemake --cores N capacity`
  link_region: &link
    scene: link
    targets: 0  # these three keep top-level keys from ruling it out
    looks: 1
    link_snr_db: null
    planar: true
    antennas: 4
    paths: 5
    snr_db: 25
    aperture: [1.5, 2, 2.5, 3, 4]
    designs:
      - ula
      - {name: rate, tx: column, rx: column, label: upright-ula}
      - {name: selection, among: row}
      - {name: selection, among: column, label: upright-selection}
      - {name: rate, tx: row, label: receivers-only}
      - random
      - grid
      - rate
  link_snr:
    <<: *link
    paths: 6
    snr_db: [-15, -5, 5, 15, 25]
    aperture: 3
  link_antennas:
    <<: *link
    antennas: [2, 4, 6, 8]
    snr_db: 5
    aperture: 4

  # Sensing while serving a user: `snakemake --cores N tradeoff`
  link_sensing:
    targets: 3
    snr_db: 15
    nlos_db: -10
    fov_deg: 60
    link: rician
    link_snr_db: 10
    min_rate: [0, 5, 6, 7, 10]
    precision_db: 1
    max_trials: 2000
    methods: [joint]
    designs:
      - {name: isac, tx: uniform, rx: uniform, label: held-ula}
      - {name: isac, tx: sparse, rx: sparse, label: held-sparse}
      - time-sharing
      - isac
