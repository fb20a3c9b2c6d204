format: 1
data: profile.csv
body: horizontal_cylinder
sets:
  - {name: light, contrast: 1000}
  - {contrast: 2000}
