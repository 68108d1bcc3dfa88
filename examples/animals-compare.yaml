# The same beside complete cases, for k from 2 to 5. Run it with `clustermi compare`.
version: 1
data:
  path: data/animals.csv
  id: name
k: [2, 3, 4, 5]
m: 50
seed: 1
imputer: log-linear
clusterer: {name: hierarchical, linkage: flexible}
consensus: nmf
also:
  - imputer: none
    clusterer: {name: complete-case, clusterer: {name: hierarchical, linkage: flexible}}
