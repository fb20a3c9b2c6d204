format: 1
notebook: 04_lm_ga_networks
seed: 0
