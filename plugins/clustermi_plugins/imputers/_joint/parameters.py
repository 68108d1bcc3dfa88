"""Kernels that draw a mixture's parameters given the completed rows and their components."""

import math

from numpy.random import Generator

from clustermi_framework import Floats, Integers, Mask
from clustermi_plugins.imputers._joint.state import Categories, Gaussians, Mixture, Moments, subroutine
from clustermi_plugins.imputers._joint.variates import gamma, log_gamma, wishart_root

# The gamma prior of the concentration and of each φ (Kim et al. 2014).
_SHAPE = 0.25
_RATE = 0.25


@subroutine
def draw_class_weights(sizes: Integers, log_weights: Floats, rng: Generator) -> None:
    """Weights under a uniform Dirichlet prior, up to a common factor."""
    for k in range(len(sizes)):
        log_weights[k] = log_gamma(1.0 + sizes[k], rng)


@subroutine
def draw_stick_weights(mixture: Mixture, rng: Generator) -> None:
    """Weights under the truncated stick-breaking prior, then its concentration (Ishwaran and James 2001)."""
    sizes, sticks, concentration = mixture.sizes, mixture.sticks, mixture.concentration[0]
    _swap_sticks(sizes, sticks, concentration, rng)
    later, log_rest = len(mixture.labels), 0.0
    for place in range(len(sticks) - 1):
        k = sticks[place]
        later -= sizes[k]
        taken, left = gamma(1.0 + sizes[k], rng), log_gamma(concentration + later, rng)
        log_both = math.log(taken + math.exp(left))
        mixture.log_weights[k] = log_rest + math.log(taken) - log_both
        log_rest += left - log_both
    mixture.log_weights[sticks[len(sticks) - 1]] = log_rest
    mixture.concentration[0] = math.exp(log_gamma(_SHAPE + len(sticks) - 1, rng)) / (_RATE - log_rest)


@subroutine
def _swap_sticks(sizes: Integers, sticks: Integers, concentration: float, rng: Generator) -> None:
    """Offer neighbours to change places, with the weights integrated out.

    The prior favours large components early on the stick, and moves of single rows can hardly reorder them.
    """
    later = 0
    for place in range(len(sticks) - 2, -1, -1):
        this, following = sizes[sticks[place]], sizes[sticks[place + 1]]
        if place == len(sticks) - 2:
            odds = math.exp(
                (math.lgamma(1.0 + following) - math.lgamma(concentration + following))
                - (math.lgamma(1.0 + this) - math.lgamma(concentration + this))
            )
        else:
            odds = (concentration + (later + following)) / (concentration + (later + this))
        if rng.random() * (1.0 + odds) > 1.0:
            sticks[place], sticks[place + 1] = sticks[place + 1], sticks[place]
        later += sizes[sticks[place + 1]]


@subroutine
def draw_level_shares(categories: Categories, labels: Integers, offered: Mask, rng: Generator) -> None:
    """Each component's multinomial probabilities. Missing cells are integrated out, not counted."""
    codes, edges, prior, tallies, log_shares = categories
    for level in range(len(tallies)):
        for k in range(len(offered)):
            tallies[level, k] = 0.0
    for i in range(len(codes)):
        for j in range(codes.shape[1]):
            tallies[codes[i, j], labels[i]] += 1.0
    for k in range(len(offered)):
        for j in range(codes.shape[1] if offered[k] else 0):
            total = 0.0
            for level in range(edges[j], edges[j + 1]):
                log_shares[level, k] = log_gamma(prior[level] + tallies[level, k], rng)
                total += math.exp(log_shares[level, k])
            for level in range(edges[j], edges[j + 1]):
                log_shares[level, k] -= math.log(total)


@subroutine
def sum_moments(values: Floats, edges: Integers, labels: Integers, sums: Floats, products: Floats) -> None:
    """Each component's sums of cells, and of their products within a block."""
    for k in range(len(sums)):
        for j in range(sums.shape[1]):
            sums[k, j] = 0.0
            for b in range(products.shape[2]):
                products[k, j, b] = 0.0
    for i in range(len(values)):
        for block in range(len(edges) - 1):
            start = edges[block]
            row, total, product = values[i, start:], sums[labels[i], start:], products[labels[i], start:]
            for a in range(edges[block + 1] - start):
                cell = row[a]
                total[a] += cell
                for b in range(a + 1):
                    product[a, b] += cell * row[b]


@subroutine
def draw_phi(edges: Integers, sizes: Integers, shared: bool, gaussians: Gaussians, rng: Generator) -> None:
    """φ given the covariances in use. Those of empty components are integrated out, or they would hold it back."""
    for block in range(len(edges) - 1):
        start, stop = edges[block], edges[block + 1]
        for j in range(start, stop):
            shape, rate = _SHAPE, _RATE / gaussians.strength
            for k in range(1 if shared else len(sizes)):
                if shared or sizes[k] > 0:
                    shape += 0.5 * gaussians.strength * (stop - start + 1)
                    rate += 0.5 * gaussians.precisions[k, j, j - start]
            gaussians.phi[j] = gamma(shape, rng) / rate


@subroutine
def draw_gaussians(
    edges: Integers,
    sizes: Integers,
    offered: Mask,
    shared: bool,
    moments: Moments,
    gaussians: Gaussians,
    rng: Generator,
) -> None:
    """The precisions and means of the offered components, from their normal inverse Wishart posteriors."""
    sums, products, scale, root = moments
    means, precisions, log_heights, phi, strength, noise = gaussians
    for k in range(len(sizes)):
        log_heights[k] = 0.0
    for block in range(len(edges) - 1):
        start = edges[block]
        width = edges[block + 1] - start
        for k in range(len(sizes)):
            if not offered[k]:
                continue
            if k == 0 or not shared:
                rows = 0
                for pooled in range(k, len(sizes) if shared else k + 1):
                    rows += sizes[pooled]
                    _add_scatter(sums[pooled], products[pooled], sizes[pooled], start, width, pooled == k, scale)
                for a in range(width):
                    scale[a, a] += phi[start + a] + rows * noise[start + a]
                wishart_root(scale, strength * (width + 1) + rows, width, root, rng)
            log_heights[k] += _square(root, start, width, noise, precisions[k])
            _draw_mean(root, start, width, sizes[k], sums[k], means[k], rng)


@subroutine
def _add_scatter(sums: Floats, products: Floats, size: int, start: int, width: int, first: bool, scale: Floats) -> None:
    """Add the scatter of a component's rows, and of the prior's one row at the origin. The `first` overwrites."""
    for a in range(width):
        mean = sums[start + a] / (size + 1.0)
        for b in range(a + 1):
            scale[a, b] = (0.0 if first else scale[a, b]) + products[start + a, b] - mean * sums[start + b]


@subroutine
def _square(root: Floats, start: int, width: int, noise: Floats, precision: Floats) -> float:
    """R' R into `precision`. Return the block's part of the component's log height."""
    log_height = 0.0
    for a in range(width):
        for b in range(a + 1):
            entry = 0.0
            for c in range(width - a):
                entry += root[a + c, a] * root[a + c, b]
            precision[start + a, b] = precision[start + b, a] = entry
        log_height += math.log(root[a, a]) - 0.5 * noise[start + a] * precision[start + a, a]
    return log_height


@subroutine
def _draw_mean(root: Floats, start: int, width: int, size: int, sums: Floats, mean: Floats, rng: Generator) -> None:
    """The posterior's centre plus R⁻¹ noise / √(size + 1), by forward substitution."""
    share = 1.0 / (size + 1.0)
    for a in range(width):
        rest = rng.standard_normal() * math.sqrt(share)
        for b in range(a):
            rest -= root[a, b] * (mean[start + b] - share * sums[start + b])
        mean[start + a] = share * sums[start + a] + rest / root[a, a]
