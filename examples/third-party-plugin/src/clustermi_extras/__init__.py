"""A nearest-neighbour hot deck and trimmed k-means for clustermi-framework."""

from clustermi_extras.hot_deck import HotDeck
from clustermi_extras.trimmed_kmeans import TrimmedKMeans
from clustermi_framework import Clusterer, Imputer, hookimpl

__all__ = ["HotDeck", "TrimmedKMeans"]


@hookimpl
def clustermi_imputers() -> list[type[Imputer]]:
    return [HotDeck]


@hookimpl
def clustermi_clusterers() -> list[type[Clusterer]]:
    return [TrimmedKMeans]
