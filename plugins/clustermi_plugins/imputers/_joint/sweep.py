"""The sweep of the joint models' sampler, and the kernels that move rows between components.

Most components of a truncated Dirichlet process are empty and have next to no weight. A sweep offers such a one to
the rows only with a probability that follows its weight, and otherwise spends nothing on it. The rows' new components
are then a Metropolis-Hastings proposal, nearly always accepted, so the posterior is unchanged.
"""

import math

from numpy.random import Generator

from clustermi_framework import Floats, Integers, Mask
from clustermi_plugins.imputers._joint.parameters import (
    draw_class_weights,
    draw_gaussians,
    draw_level_shares,
    draw_phi,
    draw_stick_weights,
    sum_moments,
)
from clustermi_plugins.imputers._joint.rows import add_gaussian_scores, draw_holes, draw_intervals
from clustermi_plugins.imputers._joint.state import (
    Categories,
    Gaussians,
    Holes,
    Intervals,
    Mixture,
    Moments,
    Tile,
    Watch,
    entry,
    subroutine,
)

# An empty component is always offered if its weight is worth this many rows.
_ROWS_WORTH_OFFERING = 0.1
# exp of anything lower is lost when added to 1.
_NEGLIGIBLE = -37.0


@entry
def run_sweeps(
    values: Floats,
    holes: Holes,
    intervals: Intervals,
    categories: Categories,
    mixture: Mixture,
    gaussians: Gaussians,
    moments: Moments,
    tile: Tile,
    watch: Watch,
    shared: bool,
    trace: Floats,
    rng: Generator,
) -> None:
    """Run one sweep for each line of `trace`. If `shared`, the components are fixed classes with one covariance."""
    means, precisions = gaussians.means, gaussians.precisions
    for sweep in range(len(trace)):
        if shared:
            draw_class_weights(mixture.sizes, mixture.log_weights, rng)
        else:
            draw_stick_weights(mixture, rng)
            _offer(mixture, rng)
        draw_level_shares(categories, mixture.labels, mixture.offered, rng)
        sum_moments(values, holes.edges, mixture.labels, moments.sums, moments.products)
        draw_phi(holes.edges, mixture.sizes, shared, gaussians, rng)
        draw_gaussians(holes.edges, mixture.sizes, mixture.offered, shared, moments, gaussians, rng)

        _start_scores(mixture.log_weights, gaussians.log_heights, categories, mixture.scores)
        add_gaussian_scores(values, holes, means, precisions, mixture.offered, tile, mixture.scores)
        _propose(mixture.scores, mixture.offered, mixture.proposed, rng)
        _settle(mixture, shared, rng)

        draw_holes(values, holes, means, precisions, mixture.labels, tile, rng)
        draw_intervals(values, intervals, means, precisions, mixture.labels, rng)
        _observe(values, categories.log_shares, mixture.labels, watch, trace[sweep])


@entry
def confine(
    values: Floats, intervals: Intervals, gaussians: Gaussians, labels: Integers, scans: int, rng: Generator
) -> None:
    """Draw cells jointly within their intervals, by Gibbs scans over them."""
    for _ in range(scans):
        draw_intervals(values, intervals, gaussians.means, gaussians.precisions, labels, rng)


@subroutine
def _log_chance_of_offer(log_weight: float, n: int) -> float:
    excess = log_weight + math.log(n / _ROWS_WORTH_OFFERING)
    return excess if excess < 0.0 else 0.0


@subroutine
def _offer(mixture: Mixture, rng: Generator) -> None:
    for k in range(len(mixture.sizes)):
        chance = math.exp(_log_chance_of_offer(mixture.log_weights[k], len(mixture.labels)))
        mixture.offered[k] = mixture.sizes[k] > 0 or rng.random() < chance


@subroutine
def _start_scores(log_weights: Floats, log_heights: Floats, categories: Categories, scores: Floats) -> None:
    """The log weights and heights, and the log probabilities of the observed categorical cells."""
    codes, log_shares = categories.codes, categories.log_shares
    for i in range(len(scores)):
        for k in range(len(log_weights)):
            scores[i, k] = log_weights[k] + log_heights[k]
        for j in range(codes.shape[1]):
            level = codes[i, j]
            for k in range(len(log_weights)):
                scores[i, k] += log_shares[level, k]


@subroutine
def _propose(scores: Floats, offered: Mask, proposed: Integers, rng: Generator) -> None:
    """Draw an offered component for each row, in proportion to exp(score). The scores are overwritten."""
    for i in range(len(scores)):
        best = -math.inf
        for k in range(len(offered)):
            if offered[k] and scores[i, k] > best:
                best = scores[i, k]
        total = 0.0
        for k in range(len(offered)):
            if offered[k] and scores[i, k] - best > _NEGLIGIBLE:
                total += math.exp(scores[i, k] - best)
            scores[i, k] = total
        point, chosen = rng.random() * total, 0
        for k in range(len(offered) - 1):
            chosen += scores[i, k] <= point
        proposed[i] = chosen


@subroutine
def _settle(mixture: Mixture, shared: bool, rng: Generator) -> None:
    """Accept or refuse the proposal, by the chances that the components which it empties or fills are offered."""
    log_odds = -_log_chance_of_empty_offers(mixture)
    _count(mixture.proposed, mixture.sizes)
    log_odds += _log_chance_of_empty_offers(mixture)
    if shared or rng.random() < math.exp(log_odds):
        for i in range(len(mixture.labels)):
            mixture.labels[i] = mixture.proposed[i]
    else:
        _count(mixture.labels, mixture.sizes)


@subroutine
def _log_chance_of_empty_offers(mixture: Mixture) -> float:
    total = 0.0
    for k in range(len(mixture.sizes)):
        if mixture.offered[k] and mixture.sizes[k] == 0:
            total += _log_chance_of_offer(mixture.log_weights[k], len(mixture.labels))
    return total


@subroutine
def _count(labels: Integers, sizes: Integers) -> None:
    for k in range(len(sizes)):
        sizes[k] = 0
    for i in range(len(labels)):
        sizes[labels[i]] += 1


@subroutine
def _observe(values: Floats, log_shares: Floats, labels: Integers, watch: Watch, means: Floats) -> None:
    """The mean of each watched column's missing cells; for a level, of its probability in them."""
    for watched in range(len(means)):
        target, low, high = watch.targets[watched], watch.limits[watched, 0], watch.limits[watched, 1]
        total = 0.0
        for cell in range(watch.edges[watched], watch.edges[watched + 1]):
            i = watch.rows[cell]
            if target < values.shape[1]:
                value = values[i, target]
                total += low if value < low else high if value > high else value
            else:
                total += math.exp(log_shares[target - values.shape[1], labels[i]])
        means[watched] = total / (watch.edges[watched + 1] - watch.edges[watched])
