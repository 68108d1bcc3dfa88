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
  name: jm-dp
  burn_in: 100
  thin: 10
  chains: 2
  block_size: 4
  prior_strength: 1.0
  components: 5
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
  structure: true
  null_tables: 19
  overimputation: true
