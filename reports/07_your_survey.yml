format: 1
notebook: 07_your_survey
