version: 1
k: 2
choose_k: corrected
m: 2
seed: 1
scale: true
imputer:
  name: mean
clusterer:
  name: kmeans
  starts: 100
  subsample: true
classifier: null
consensus:
  name: nmf
  starts: 4
  iterations: 50
  polish: true
instability:
  name: none
  pairs: 0
checks:
  structure: false
  null_tables: 39
  overimputation: false
simulation:
  design: paper
  replicates: 2
  mechanism: [mcar]
  missing: [0.1, 0.3]
  driver: null
  baselines: [full, full-bagged, bayes]
  n: [25]
  rho: [0.3]
  correlation: [ar1]
