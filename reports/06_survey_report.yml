format: 1
notebook: 06_survey_report
data: ../data/synthetic_sabzevar.csv
contrast: 1500
ore_density: 4200
model_3d: true
seed: 0
