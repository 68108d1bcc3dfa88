"""The pipeline: impute, cluster, resample and pool, as units of work for a runner."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from clustermi_framework._base.arrays import Floats, Integers
from clustermi_framework._base.errors import counted
from clustermi_framework._base.records import Trace, record_note, record_warning
from clustermi_framework._base.table import Column, Table
from clustermi_framework._execution.runner import Runner
from clustermi_framework._execution.units import Arrays, Outcome, Unit, errors_naming
from clustermi_framework._methods.method import Method
from clustermi_framework._methods.returns import ContractError
from clustermi_framework._pipeline import work
from clustermi_framework._pipeline.coordinates import origins
from clustermi_framework._pipeline.encoding import encoder_of
from clustermi_framework._pipeline.instability import Instability, combined, least_unstable
from clustermi_framework._pipeline.preflight import has_holes, preflight
from clustermi_framework._pipeline.samples import blocks
from clustermi_framework._pipeline.streams import Stream
from clustermi_framework._pipeline.warming import compiling_ahead
from clustermi_framework._spec.run import RunSpec, classifier_of, ks_to_fit

_TITLES = {"impute": "Imputing", "cluster": "Clustering", "instability": "Resampling", "consensus": "Pooling"}
# With few tables the resamples are cut finer, so that every core has some.
_MANY_TABLES, _PAIRS_A_UNIT, _PAIRS_A_SMALL_UNIT = 8, 50, 5
_JACCARD_SAMPLES = 100


@dataclass(frozen=True, eq=False)
class Imputations:
    """The imputed cells of each completed table, in row order. They are NaN where nothing was imputed."""

    cells: Sequence[Floats]
    traces: Sequence[Trace] = ()


@dataclass(frozen=True, eq=False)
class Candidate:
    """All that was found for one value of k. `asked` is the k that the clusterer was given, which it may ignore."""

    asked: int
    imputations: Imputations
    partitions: Integers
    labels: Integers
    instability: Instability

    @property
    def k(self) -> int:
        return self.instability.k


@dataclass
class Pipeline:
    """One settled spec on one table. Warnings and notes go to the records of the calling thread.

    `timings` are seconds on the clock by stage. `seconds` sums the units' own times, also of those reused.
    """

    table: Table
    spec: RunSpec
    runner: Runner
    timings: dict[str, float] = field(default_factory=lambda: dict.fromkeys(_TITLES, 0.0))
    seconds: float = 0.0

    def fit(self) -> tuple[Candidate, list[Candidate]]:
        """The chosen candidate, and all of them."""
        preflight(self.table, self.spec)
        ks = ks_to_fit(self.spec)
        imputations = self._imputations(ks)
        partitions = self._partitions(imputations)
        within = self._within(imputations)
        sizes = {k: self._number_of_clusters(k, partitions[k]) for k in ks}
        between, labels = self._between(partitions), self._pooled(partitions, sizes)
        found = [
            Candidate(k, imputations[k], partitions[k], labels[k], combined(sizes[k], within.get(k), between[k]))
            for k in ks
        ]
        best = least_unstable([candidate.instability for candidate in found], self.spec.choose_k)
        return next(candidate for candidate in found if candidate.instability is best), found

    def impute(self, ks: Sequence[int]) -> dict[int, Imputations]:
        """Draw the imputations for each k. The seeds ignore k, so they are the same in any range of k."""
        imputer, table, m = self.spec.imputer, self.table, self.spec.m
        with errors_naming(imputer):
            batches = list(imputer.batches(table, m))
            if not batches or min(batches) < 1 or sum(batches) > m:
                raise ContractError(f"split {m} imputations into the batches {batches}")
        if sum(batches) < m:
            record_note(f"The imputer {imputer.name!r} gives {counted(sum(batches), 'imputation')}, not m = {m}.")
        memory = imputer.memory(*table.values.shape)
        units = {
            k: [
                Unit(
                    work.impute_batch,
                    (table, imputer, size, k),
                    self._seed,
                    (Stream.IMPUTE, i),
                    (imputer,),
                    size,
                    memory,
                )
                for i, size in enumerate(batches)
            ]
            for k in (ks if imputer.depends_on_k else ks[:1])
        }
        drawn = {
            k: Imputations(
                [cells for outcome in outcomes for cells in outcome.arrays["cells"]],
                [trace for outcome in outcomes for trace in outcome.records.traces],
            )
            for k, outcomes in self._run("impute", units).items()
        }
        return {k: drawn.get(k, drawn[ks[0]]) for k in ks}

    def cluster_stability(self, chosen: Candidate) -> Floats:
        """Each pooled cluster's mean bootstrap Jaccard index, over samples spread across the completed tables."""
        tables = chosen.imputations.cells[:_JACCARD_SAMPLES]
        k = chosen.asked
        units = [
            self._on_table(work.recover_clusters, cells, k, (chosen.labels, size), (Stream.JACCARD, i, k, block))
            for i, cells in enumerate(tables)
            for block, size in enumerate(blocks(-(-_JACCARD_SAMPLES // len(tables)), 2 * _PAIRS_A_SMALL_UNIT))
        ]
        jaccard = np.vstack([outcome.arrays["jaccard"] for outcome in self._run("instability", {k: units})[k]])
        stability: Floats = np.nanmean(jaccard, axis=0)
        return stability

    def _imputations(self, ks: Sequence[int]) -> dict[int, Imputations]:
        if not has_holes(self.table) or self.spec.imputer.leaves_missing:
            return dict.fromkeys(ks, Imputations([np.full(int(self.table.missing.sum()), np.nan)]))
        later = (self.spec.clusterer, classifier_of(self.spec), self.spec.consensus, self.spec.instability)
        compiled = self.runner.jobs > 1 and all(method.releases_gil for method in later)
        with compiling_ahead(partial(_rehearse, self.spec)) if compiled else nullcontext():
            return {k: self._without_repeats(drawn) for k, drawn in self.impute(ks).items()}

    def _without_repeats(self, drawn: Imputations) -> Imputations:
        first, *others = drawn.cells
        if not all(np.array_equal(first, cells) for cells in others):
            return drawn
        cause = (
            f"All imputations of {self.spec.imputer.name!r} are the same, as if it were deterministic, so one was used."
            if others
            else "This is a single imputation."
        )
        record_warning(
            f"{cause} B = 0 then holds by construction and says nothing about the missing cells. "
            "To measure their effect, use an imputer that draws at random, such as jm-dp, with m above 1."
        )
        return Imputations([first], drawn.traces)

    def _partitions(self, imputations: dict[int, Imputations]) -> dict[int, Integers]:
        units = {
            k: [
                self._on_table(work.cluster_table, cells, k, (), (Stream.CLUSTER, i, k))
                for i, cells in enumerate(drawn.cells)
            ]
            for k, drawn in imputations.items()
        }
        return {
            k: np.stack([o.arrays["labels"] for o in outcomes]) for k, outcomes in self._run("cluster", units).items()
        }

    def _within(self, imputations: dict[int, Imputations]) -> dict[int, Floats]:
        metric = self.spec.instability
        if metric.pairs == 0:
            return {}
        helpers = (classifier_of(self.spec), metric)
        units = {
            k: [
                self._on_table(work.resample_table, cells, k, (*helpers, pairs), (Stream.RESAMPLE, i, k, block))
                for i, cells in enumerate(drawn.cells)
                for block, pairs in enumerate(
                    blocks(metric.pairs, _PAIRS_A_UNIT if len(drawn.cells) >= _MANY_TABLES else _PAIRS_A_SMALL_UNIT)
                )
            ]
            for k, drawn in imputations.items()
        }
        scored = self._run("instability", units)
        return {k: np.vstack([o.arrays["scores"] for o in outcomes]).mean(axis=0) for k, outcomes in scored.items()}

    def _between(self, partitions: dict[int, Integers]) -> dict[int, Floats]:
        metric = self.spec.instability
        units = {
            k: [Unit(work.compare_partitions, (found, metric), 0, (), (metric,))] for k, found in partitions.items()
        }
        return {k: outcome.arrays["means"] for k, (outcome,) in self._run("instability", units).items()}

    def _pooled(self, partitions: dict[int, Integers], sizes: dict[int, int]) -> dict[int, Integers]:
        solver = self.spec.consensus
        units = {
            k: [Unit(work.pool_partitions, (found, solver, sizes[k]), self._seed, (Stream.POOL, sizes[k]), (solver,))]
            for k, found in partitions.items()
        }
        return {k: outcome.arrays["labels"] for k, (outcome,) in self._run("consensus", units).items()}

    def _number_of_clusters(self, k: int, partitions: Integers) -> int:
        if self.spec.clusterer.depends_on_k:
            return k
        usual: int = Counter((partitions.max(axis=1) + 1).tolist()).most_common(1)[0][0]
        record_warning(
            f"The clusterer {self.spec.clusterer.name!r} chooses the number of clusters itself, so k was ignored. "
            f"It most often found {usual}."
        )
        return usual

    def _on_table(
        self,
        function: Callable[..., Arrays],
        cells: Floats,
        k: int,
        more: tuple[object, ...],
        identity: tuple[int, ...],
    ) -> Unit:
        """A unit that clusters one completed table."""
        arguments = (self.table, cells, encoder_of(self.spec), self.spec.clusterer, k, *more)
        methods = tuple(argument for argument in arguments if isinstance(argument, Method))
        memory = max(method.memory(len(self.table.values), self._width) for method in methods)
        return Unit(function, arguments, self._seed, identity, methods, memory=memory)

    def _run(self, stage: str, units: dict[int, list[Unit]]) -> dict[int, list[Outcome]]:
        """Run the units of all values of k together."""
        start = time.perf_counter()
        outcomes = self.runner.map(_TITLES[stage], [unit for group in units.values() for unit in group])
        self.timings[stage] += time.perf_counter() - start
        for outcome in outcomes:
            self.seconds += outcome.seconds
            outcome.records.pass_on()
        remaining = iter(outcomes)
        return {k: [next(remaining) for _ in group] for k, group in units.items()}

    @cached_property
    def _width(self) -> int:
        return len(origins(self.table.columns))

    @property
    def _seed(self) -> int:
        assert self.spec.seed is not None, "the spec is settled before it reaches a pipeline"
        return self.spec.seed


def _rehearse(spec: RunSpec) -> None:
    """Run the stages after the imputation on a small table."""
    table = Table(np.random.default_rng(0).normal(size=(40, 2)), (Column("x"), Column("y")))
    brief = spec.instability.model_copy(update={"pairs": min(spec.instability.pairs, 1)})
    Pipeline(table, spec.model_copy(update={"k": 2, "instability": brief}), Runner()).fit()
