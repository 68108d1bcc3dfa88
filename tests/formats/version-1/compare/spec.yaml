version: 1
data:
  path: ../table.csv
  id: bird
  columns: null
  exclude: [year]
  auxiliary: [sex]
  truth: species
  describe: [island]
  kinds: {}
  levels: {}
  weights:
    bill_length_mm: 2.0
  bounds:
    body_mass_g: [0.0, null]
  missing: []
  sheet: null
  encoding: null
  delimiter: null
  decimal: null
  thousands: null
  header: null
  skip: []
  empty_rows: null
k: [3, 4]
choose_k: corrected
m: 4
seed: 1
scale: true
imputer:
- name: mean
- name: fcs-rf
  sweeps: 10
  predictors: {}
  trees: 10
clusterer:
  name: kmeans
  starts: 10
  subsample: true
classifier:
  name: nearest-centroid
consensus:
  name: nmf
  starts: 4
  iterations: 50
  polish: true
instability:
  name: bootstrap
  pairs: 5
checks:
  structure: false
  null_tables: 39
  overimputation: false
