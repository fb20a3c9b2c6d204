format: 1
notebook: 05_compact_inversion
seed: 0
