version: 1
data:
  path: table.csv
  id: bird
  truth: species
  exclude: [year]
  auxiliary: [sex]
  describe: [island]
  weights: {bill_length_mm: 2}
  bounds: {body_mass_g: [0, null]}
k: [3, 4]
choose_k: corrected
m: 4
seed: 1
scale: true
imputer: {name: jm-dp, components: 5, burn_in: 100, thin: 10}
clusterer: {name: kmeans, starts: 10}
classifier: nearest-centroid
consensus: nmf
instability: {name: bootstrap, pairs: 5}
checks: {structure: true, null_tables: 19, overimputation: true}
