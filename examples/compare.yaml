# Three imputers by three clusterers, and k-POD, which imputes nothing. Run it with `clustermi compare`.
version: 1
data:
  path: data/wine-missing-0.csv
  truth: cultivar
k: [2, 3, 4]
m: 20
seed: 1
imputer: [jm-dp, fcs-rf, mean]
clusterer:
  - kmeans
  - {name: hierarchical, linkage: ward, label: ward}
  - {name: hierarchical, linkage: average, label: average}
also:
  - {imputer: none, clusterer: kpod}
