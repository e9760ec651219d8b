# Eight design briefs. Render them with:  bsslab report --batch reports/example-batch.yaml
format: 1
report: design

parameters: # shared by every run
  instance: classroom
  evaluation_size: 1000
  foresight_size: 50

grid: # every combination is run
  formulation: [paper, strategic]
  shortage_cost: [1, 2, 4, 8]
