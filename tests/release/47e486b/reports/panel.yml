format: 1
notebook: 06
data: ../map.csv
hints:
  crs: EPSG:32640
continuation: 5.0
profile:
- - 541910.0
  - 4031000.0
- - 542090.0
  - 4031000.0
contrast: 1500.0
body: sphere
seed: 0
