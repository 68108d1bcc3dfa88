"""Consensus by simulated annealing."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from numpy.random import Generator
from pydantic import Field

from clustermi_framework import ConsensusSolver, Integers

if TYPE_CHECKING:
    from clustermi_plugins.consensus._ensemble import Ensemble


class SAOM(ConsensusSolver):
    """Lower the summed Mirkin distance by simulated annealing over single-row moves.

    1. From a random partition, offer each row in turn another cluster. The m contingency tables price the move in O(m).
    2. Accept a move that raises the loss with a probability that falls as the temperature does (Filkov and Skiena
       2004), and at the end only moves that lower it. Do that last step from the best input partition too.
    3. Keep the partition of least summed distance over all starts.
    """

    name = "saom"
    citation = (
        "Filkov, V. and Skiena, S. (2004). Integrating microarray data by consensus clustering. "
        "International Journal on Artificial Intelligence Tools 13, 863-880."
    )
    releases_gil = True

    starts: int = Field(default=5, ge=1, le=10_000, description="Random starts, of which the best is kept.")
    sweeps: int = Field(default=200, ge=1, le=1_000_000, description="Passes through the rows while one start cools.")

    def pool(self, partitions: Integers, k: int, rng: Generator) -> Integers:
        from clustermi_plugins.consensus._search import pooled

        return pooled(partitions, k, rng, self._candidates, polish=True)

    def _candidates(self, ensemble: "Ensemble", k: int, rng: Generator) -> Iterator[Integers]:
        from clustermi_plugins.consensus._annealing import annealed

        return (annealed(ensemble, k, self.sweeps, rng) for _ in range(self.starts))
