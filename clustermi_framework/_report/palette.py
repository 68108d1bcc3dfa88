"""Colours. A cluster has the same one in every figure and table."""

# Okabe and Ito's colours come first, then some of Paul Tol's. No palette keeps twenty apart for every reader, so the
# figures also number the clusters and vary their markers.
_CLUSTERS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933", "#882255", "#44aa99"),
    *("#ddcc77", "#117733", "#aa4499", "#6699cc", "#661100", "#cc6677", "#555555", "#bbcc33", "#ee8866", "#225555"),
)
_MARKERS = "os^DvPX"

DARK, LIGHT, RULE, ACCENT = "#3e4c59", "#bcc5cf", "#e4e7eb", "#b2182b"
BELOW, ABOVE = "#5e3c99", "#8c510a"


def colour_of(index: int) -> str:
    return _CLUSTERS[index % len(_CLUSTERS)]


def marker_of(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]
