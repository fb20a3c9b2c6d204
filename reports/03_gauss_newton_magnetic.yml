format: 1
notebook: 03_gauss_newton_magnetic
seed: 0
