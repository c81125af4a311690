# The two pipelines of the README's headline, alone. With all four pairs of method and design it would take hours.
experiments:
  headline_theirs:
    targets: 4
    snr_db: [-10, 0, 10, 20]
    fov_deg: [90, 60]
    methods: [msp]
    designs: [dpgd-paf]
  headline_ours:
    targets: 4
    snr_db: [-10, 0, 10, 20]
    fov_deg: [90, 60]
    methods: [joint]
    designs: [crb]
