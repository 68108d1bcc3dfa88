# How often each rule finds the true k = 2, at the paper's full size. One study scores both rules.
version: 1
simulation:
  design: paper
  replicates: 200
  correlation: ar1
  rho: [0.3, 0.6]
  n: [50, 200]
  mechanism: [mcar, mar]
  missing: [0.1, 0.3, 0.5]
  baselines: [full]
k: [2, 3, 4, 5]
m: 50
seed: 1
imputer:
  - {name: jm-dp, components: 5, burn_in: 500, thin: 100, chains: 1}
  - {name: fcs-rf, sweeps: 10, trees: 10}
clusterer: {name: kmeans, starts: 100}
instability: {name: bootstrap, pairs: 50}
also:
  - {imputer: none, clusterer: complete-case}
