format: 1
notebook: 10_your_own_model
seed: 0
