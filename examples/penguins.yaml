# Cluster on four measurements. Sex helps to impute them, and the island is profiled in the report.
version: 1
data:
  path: data/penguins.csv
  columns: [bill_length_mm, bill_depth_mm, flipper_length_mm, body_mass_g]
  auxiliary: [sex]
  describe: [island]
  truth: species
k: 3
seed: 1
