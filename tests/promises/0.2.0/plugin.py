"""The methods that release 0.2.0 made possible, written to its contract. They must keep working as they stand."""

import numpy as np

from clustermi_framework import Fit, KRule, ModelClusterer, Preparer, Table, hookimpl, record_note


class Centre(Preparer):
    """Subtract each column's median."""

    name = "old-centre"
    kinds = ("numeric",)

    def fit(self, table, rng):
        medians = np.median(table.values, axis=0)
        return lambda rows: Table(rows.values - medians, rows.columns)


def log_densities(values, centres):
    squares = ((values[:, None] - centres) ** 2).sum(axis=2)
    return -(squares + values.shape[1] * np.log(2 * np.pi)) / 2 - np.log(len(centres))


def probabilities(values, centres):
    joint = log_densities(values, centres)
    return np.exp(joint - np.logaddexp.reduce(joint, axis=1, keepdims=True))


class Spheres(ModelClusterer):
    """Equally likely Gaussians of unit variance, from slices of the first principal axis."""

    name = "old-spheres"
    kinds = ("numeric",)

    def fit(self, table, k, rng):
        values = table.values
        axis = np.linalg.svd(values - values.mean(axis=0), full_matrices=False)[0][:, 0]
        shares = np.eye(k)[axis.argsort().argsort() * k // len(values)]
        for _ in range(10):
            centres = shares.T @ values / (shares.sum(axis=0)[:, None] + 1e-9)
            shares = probabilities(values, centres)
        likelihood = np.logaddexp.reduce(log_densities(values, centres), axis=1).sum()
        return Fit(lambda rows: probabilities(rows.values, centres), likelihood, centres.size)


class Even(KRule):
    """The best BIC among the k whose clusters are not tiny."""

    name = "old-even"
    needs_likelihood = True

    def measure(self, clustered, rng):
        return {"fewest": np.bincount(clustered.labels).min()}

    def choose(self, criteria):
        record_note("It has the lowest BIC.")
        return min(criteria, key=lambda entry: (entry["fewest"] < 5, entry["bic"]))["k"]


@hookimpl
def clustermi_preparers():
    return [Centre]


@hookimpl
def clustermi_clusterers():
    return [Spheres]


@hookimpl
def clustermi_k_rules():
    return [Even]
