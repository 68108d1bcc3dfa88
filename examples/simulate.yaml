# Remove cells from the complete wine table, and see what each imputer recovers. Run it with `clustermi simulate`.
version: 1
data:
  path: data/wine.csv
  truth: cultivar
simulation:
  replicates: 10
  mechanism: [mcar, mnar]
  missing: [0.2, 0.4]
k: 3
m: 10
seed: 1
imputer: [jm-dp, mean]
instability: {name: bootstrap, pairs: 10}
