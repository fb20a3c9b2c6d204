format: 1
notebook: 01_marquardt_fnn
seed: 0
