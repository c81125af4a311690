format_version: 1
trials: 4
experiments:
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
