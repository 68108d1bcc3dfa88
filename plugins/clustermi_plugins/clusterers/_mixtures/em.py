"""EM for a latent class model on weighted rows."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clustermi_framework import Floats, Integers, Mask, kernel
from clustermi_plugins.clusterers._mixtures.classes import Cells, Classes, Settings, Shares
from clustermi_plugins.clusterers._mixtures.expectation import expect
from clustermi_plugins.clusterers._mixtures.families import count_parameters
from clustermi_plugins.clusterers._mixtures.maximisation import maximise
from clustermi_plugins.clusterers._mixtures.moments import gather

# The common factors are refined so often before the rows of a start may move.
_FIRST_ROUNDS = 4


@kernel(_nrt=False)
def _climb(cells: Cells, classes: Classes, settings: Settings, shares: Shares, steps: int, tolerance: float) -> float:
    """With no steps it only divides the rows among the classes as they are."""
    likelihood = -np.inf
    for _ in range(max(steps, 1)):
        is_blank = classes.offsets[0] == 0
        rounds = _FIRST_ROUNDS if is_blank and settings.factors else 1
        for _ in range(rounds if steps else 0):
            gather(cells, classes, settings, shares)
            maximise(cells, classes, settings, shares)
        previous, likelihood = likelihood, expect(cells, classes, settings, shares)
        if abs(likelihood - previous) < tolerance:
            break
    return likelihood


class Evidence(NamedTuple):
    """A log-likelihood, and the number of parameters that it took."""

    likelihood: float
    parameters: int

    def score(self, n: float) -> float:
        """Minus half of BIC, so higher is better."""
        return self.likelihood - self.parameters * math.log(n) / 2

    def plus(self, other: "Evidence") -> "Evidence":
        return Evidence(self.likelihood + other.likelihood, self.parameters + other.parameters)

    def minus(self, other: "Evidence") -> "Evidence":
        return Evidence(self.likelihood - other.likelihood, self.parameters - other.parameters)


@dataclass(eq=False)
class Run:
    """One run of EM, which can be carried on."""

    cells: Cells
    settings: Settings
    classes: Classes
    shares: Shares
    likelihood: float = -np.inf

    @classmethod
    def from_probabilities(cls, cells: Cells, settings: Settings, probabilities: Floats | Mask) -> "Run":
        """A run that starts from each row's probability of each class, in an array of shape (k, n)."""
        k = len(probabilities)
        shares = Shares.blank(cells, k)
        np.multiply(probabilities, cells.weights, out=shares.held)
        shares.pulls[:k] = shares.held
        shares.pulls[k] = shares.held.sum(axis=0)
        return cls(cells, settings, Classes.blank(cells, k, settings), shares)

    @classmethod
    def from_classes(cls, cells: Cells, settings: Settings, classes: Classes) -> "Run":
        """A run that starts from classes which were fitted to other rows."""
        shares = Shares.blank(cells, len(classes.offsets))
        return cls(cells, settings, Classes(*(array.copy() for array in classes)), shares).climb(0, 0.0)

    def climb(self, steps: int, tolerance: float) -> "Run":
        """Go on for so many steps, or until the log-likelihood changes by less than the tolerance."""
        self.likelihood = _climb(self.cells, self.classes, self.settings, self.shares, steps, float(tolerance))
        return self

    @property
    def evidence(self) -> Evidence:
        return Evidence(self.likelihood, count_parameters(self.cells, self.settings, len(self.classes.offsets)))

    @property
    def separation(self) -> float:
        """The relative entropy: 1 if no row is in doubt, and 0 if all are equally likely in every class."""
        doubt = -np.sum(self.shares.held * np.log(np.maximum(self.probabilities, 1e-300)))
        return float(1 - doubt / (self.cells.weights.sum() * math.log(len(self.classes.offsets))))

    @property
    def labels(self) -> Integers:
        labels: Integers = self.shares.held.argmax(axis=0)
        return labels

    @property
    def probabilities(self) -> Floats:
        """Of shape (k, n), with zeros for the padding."""
        return self.shares.held / np.maximum(self.cells.weights, 1e-300)
