format: 1
notebook: 02_modular_network
seed: 0
