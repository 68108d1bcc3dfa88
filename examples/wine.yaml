# 178 wines, 13 measurements, 30% of the cells removed. The cultivars are scored against, never used.
version: 1
data:
  path: data/wine-missing-0.csv
  truth: cultivar
k: [2, 3, 4, 5]
seed: 1
