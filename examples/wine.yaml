# 178 wines, 13 measurements, 30% of the cells removed. The cultivars are scored against, never used.
version: 2
preset: auto
data:
  path: data/wine-missing-0.csv
  truth: cultivar
seed: 1
