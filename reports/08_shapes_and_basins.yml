format: 1
notebook: 08_shapes_and_basins
seed: 0
