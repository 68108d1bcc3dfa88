# The application of Audigier and Niang: 20 animals, six yes/no traits, five missing cells.
version: 1
data:
  path: data/animals.csv
  id: name
k: 4
m: 50
seed: 1
imputer: log-linear
clusterer: {name: hierarchical, linkage: flexible}
consensus: nmf
