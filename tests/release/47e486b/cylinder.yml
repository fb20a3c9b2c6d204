format: 1
data: profile.csv
hints: {length_unit: m}
body: horizontal_cylinder
contrast: [1400, 1600]
ore_density: 4200
regional: 1
seed: 3
