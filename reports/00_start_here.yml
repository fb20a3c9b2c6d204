format: 1
notebook: 00_start_here
seed: 0
