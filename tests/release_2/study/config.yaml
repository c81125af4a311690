format_version: 1
trials: 4

experiments:
  mine:
    scene: {name: my_methods.close_targets, gap_deg: 12}
    targets: 2
    snr_db: 15
    methods: [joint, {name: my_methods.guess, taper: 1, label: tapered}]
    designs: [my_methods.widen]
  planes: {snr_db: [20], designs: [upa]}
