"""The dynamic programme over the number of Byzantines.

It sums w_k e_k over k, where e_k sums, over all placements of k Byzantines, the product of b(i)
for the Byzantine nodes and h(i) for the others. Dividing node i's pair (h, t b) by h + t b makes
every entry of the lattice a probability, so nothing overflows; in the rare case that the total
underflows, the sum is redone in logarithms.
"""

from math import exp, inf, log, log1p
from typing import NamedTuple

import numpy as np

from byzlib.checks import Array
from byzlib.kernels import kernel, step

SMALLEST_SAFE = 1e-250  # beside a total this large, terms that underflowed at 1e-308 are nothing


class CountWeights(NamedTuple):
    log_w: Array  # log w_k, up to the largest possible count
    log_tilt: float  # log t
    log_scale: float  # the largest log(w_k / t^k)
    scaled: Array  # w_k / t^k over its largest value
    independent: bool  # then `scaled` is all ones, and the sum is a plain product


@step
def log_add(a: float, b: float) -> float:
    high, low = max(a, b), min(a, b)
    if low == -inf or high - low > 40:  # exp(-40) is lost to rounding
        return high
    return high + log1p(exp(low - high))


@step
def log_sum(log_h: Array, log_b: Array, log_w: Array, row: Array) -> float:
    """log of the sum of w_k e_k. `row` is scratch, as long as `log_w`."""
    top = len(log_w) - 1
    for k in range(top + 1):
        row[k] = log_w[k]
    for i in range(len(log_h) - 1, -1, -1):  # row[k]: the rest, given k Byzantines before node i
        for k in range(min(i + 1, top)):
            row[k] = log_add(log_h[i] + row[k], log_b[i] + row[k + 1])
        row[top] += log_h[i]
    return row[0]


@step
def scaled_sum(honest: Array, byzantine: Array, scaled: Array, row: Array) -> float:
    """The same sum for pairs that add up to one, with no logarithms."""
    top = len(scaled) - 1
    for k in range(top + 1):
        row[k] = scaled[k]
    for i in range(len(honest) - 1, -1, -1):
        h, b = honest[i], byzantine[i]
        for k in range(min(i + 1, top)):
            row[k] = h * row[k] + b * row[k + 1]
        row[top] *= h
    return row[0]


@step
def to_shares(log_h: Array, log_b: Array, log_tilt: float, shares: Array) -> float:
    """Fill shares (2, n) with (h, t b) / (h + t b); return the log of the product of h + t b."""
    total = 0.0
    for i in range(len(log_h)):
        high = max(log_h[i], log_b[i] + log_tilt)
        if high == -inf:
            return -inf
        h, b = exp(log_h[i] - high), exp(log_b[i] + log_tilt - high)
        shares[0, i], shares[1, i] = h / (h + b), b / (h + b)
        total += high + log(h + b)
    return total


@step
def log_likelihood(
    log_h: Array, log_b: Array, weights: CountWeights, shares: Array, row: Array
) -> float:
    bound = to_shares(log_h, log_b, weights.log_tilt, shares) + weights.log_scale
    if weights.independent or bound == -inf:
        return bound
    total = scaled_sum(shares[0], shares[1], weights.scaled, row)
    if total > SMALLEST_SAFE:
        return bound + log(total)
    return log_sum(log_h, log_b, weights.log_w, row)


@kernel
def log_likelihoods(log_h: Array, log_b: Array, weights: CountWeights) -> Array:
    result = np.empty(len(log_h))
    shares, row = np.empty((2, log_h.shape[1])), np.empty(len(weights.log_w))
    for t in range(len(log_h)):
        result[t] = log_likelihood(log_h[t], log_b[t], weights, shares, row)
    return result


@step
def node_posteriors(
    log_h: Array, log_b: Array, weights: CountWeights, shares: Array, lattice: Array
) -> None:
    """Fill shares (2, n) with each node's posterior of being honest and Byzantine.

    The programme runs once from each end. `lattice` is scratch, (n + 1, largest count + 2).
    """
    to_shares(log_h, log_b, weights.log_tilt, shares)
    if weights.independent:
        return
    n, size = len(log_h), len(weights.log_w)
    for k in range(size):
        lattice[n, k] = weights.scaled[k]
    for i in range(n - 1, -1, -1):
        lattice[i + 1, size] = 0.0
        h, b = shares[0, i], shares[1, i]
        for k in range(min(i + 1, size)):
            lattice[i, k] = h * lattice[i + 1, k] + b * lattice[i + 1, k + 1]
    if lattice[0, 0] < SMALLEST_SAFE:
        _log_node_posteriors(log_h, log_b, weights.log_w, shares, lattice)
        return
    before = lattice[0]  # its one entry has served, so the row now holds the forward pass
    before[0] = 1.0
    for i in range(n):
        h, b, as_honest, as_byzantine = shares[0, i], shares[1, i], 0.0, 0.0
        reach = min(i + 1, size)
        before[reach] = 0.0
        for k in range(reach - 1, -1, -1):
            as_honest += before[k] * lattice[i + 1, k]
            as_byzantine += before[k] * lattice[i + 1, k + 1]
            before[k + 1] += b * before[k]
            before[k] *= h
        total = h * as_honest + b * as_byzantine
        shares[0, i], shares[1, i] = h * as_honest / total, b * as_byzantine / total


@step
def _log_node_posteriors(
    log_h: Array, log_b: Array, log_w: Array, shares: Array, lattice: Array
) -> None:
    n, size = len(log_h), len(log_w)
    for k in range(size):
        lattice[n, k] = log_w[k]
    for i in range(n - 1, -1, -1):
        lattice[i + 1, size] = -inf
        for k in range(min(i + 1, size)):
            lattice[i, k] = log_add(log_h[i] + lattice[i + 1, k], log_b[i] + lattice[i + 1, k + 1])
    total, before = lattice[0, 0], lattice[0]
    before[0] = 0.0
    for i in range(n):
        as_honest, as_byzantine = -inf, -inf
        reach = min(i + 1, size)
        before[reach] = -inf
        for k in range(reach - 1, -1, -1):
            as_honest = log_add(as_honest, before[k] + lattice[i + 1, k])
            as_byzantine = log_add(as_byzantine, before[k] + lattice[i + 1, k + 1])
            before[k + 1] = log_add(before[k + 1], log_b[i] + before[k])
            before[k] += log_h[i]
        shares[0, i] = exp(log_h[i] + as_honest - total)
        shares[1, i] = exp(log_b[i] + as_byzantine - total)
