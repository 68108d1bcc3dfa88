"""EM for a latent class model on weighted rows."""

from dataclasses import dataclass

import numpy as np

from clustermi_framework import Floats, kernel
from clustermi_plugins.clusterers._mixtures.classes import Cells, Classes, Settings, Shares
from clustermi_plugins.clusterers._mixtures.expectation import expect
from clustermi_plugins.clusterers._mixtures.maximisation import maximise
from clustermi_plugins.clusterers._mixtures.moments import gather


@kernel(_nrt=False)
def _climb(cells: Cells, classes: Classes, settings: Settings, shares: Shares, steps: int, tolerance: float) -> float:
    likelihood = -np.inf
    for _ in range(steps):
        gather(cells, classes, settings, shares)
        maximise(cells, classes, settings, shares)
        previous, likelihood = likelihood, expect(cells, classes, settings, shares)
        if abs(likelihood - previous) < tolerance:
            break
    return likelihood


@dataclass(eq=False)
class Run:
    """One run of EM, which can be carried on."""

    cells: Cells
    settings: Settings
    classes: Classes
    shares: Shares
    likelihood: float = -np.inf

    @classmethod
    def from_probabilities(cls, cells: Cells, settings: Settings, probabilities: Floats) -> "Run":
        """A run that starts from each row's probability of each class, in an array of shape (k, n)."""
        k = len(probabilities)
        shares = Shares.blank(cells, k)
        np.multiply(probabilities, cells.weights, out=shares.held)
        shares.pulls[:k] = shares.held
        shares.pulls[k] = cells.weights
        return cls(cells, settings, Classes.blank(cells, k, settings), shares)

    @classmethod
    def from_classes(cls, cells: Cells, settings: Settings, classes: Classes) -> "Run":
        """A run that starts from classes which were fitted to other rows."""
        shares = Shares.blank(cells, len(classes.offsets))
        likelihood = expect(cells, classes, settings, shares)
        return cls(cells, settings, Classes(*(array.copy() for array in classes)), shares, likelihood)

    def climb(self, steps: int, tolerance: float) -> "Run":
        """Go on for so many steps, or until the log-likelihood changes by less than the tolerance."""
        self.likelihood = _climb(self.cells, self.classes, self.settings, self.shares, steps, float(tolerance))
        return self

    @property
    def probabilities(self) -> Floats:
        """Of shape (k, n), with zeros for the padding."""
        return self.shares.held / np.maximum(self.cells.weights, 1e-300)
