format: 1
notebook: 09_from_the_meter
seed: 0
