"""Draw windows in which errors are common, and compute their likelihood ratios."""

from math import exp, log
from typing import NamedTuple

import numpy as np

from byzlib.checks import Array
from byzlib.kernels import kernel, step
from byzlib.kernels.counts import SMALLEST_SAFE, to_shares

LARGEST_LOG_RATIO = 600.0  # beyond it a window's weight is nothing, and sums would overflow


class Tilts(NamedTuple):
    """C tilts. A node's cell is (Byzantine?, wrong in the target state?, wrong reports in all)."""

    count_cdf: Array  # (C, n + 1)
    count_gains: Array  # (C, n + 1) a gain is log(tilted probability / true probability)
    cell_cdf: Array  # (C, 2, 2 (m + 1))
    cell_gains: Array  # (C, 2, 2, m + 1)
    targeted: Array  # (C,) whether the target state matters
    odd_nodes: Array  # (C,) how many honest nodes toss coins instead
    same_cells: Array  # (C,) whether the cells are those of the tilt before
    coin_gains: Array  # (m + 1,)
    log_factorials: Array


@kernel
def draw(
    rng: np.random.Generator, n: int, m: int, chosen: Array, tilts: Tilts
) -> tuple[Array, Array]:
    """Which reports are wrong (T, n, m), and how many of the first nodes are Byzantine (T,)."""
    wrong, counts = np.empty((len(chosen), n, m), np.int8), np.empty(len(chosen), np.int64)
    for t, c in enumerate(chosen):
        k = counts[t] = np.searchsorted(tilts.count_cdf[c], rng.random(), "right")
        target = int(rng.random() * m)
        for i in range(n):
            if i >= max(k, n - tilts.odd_nodes[c]):
                for j in range(m):
                    wrong[t, i, j] = rng.random() < 0.5
                continue
            cell = np.searchsorted(tilts.cell_cdf[c, int(i < k)], rng.random(), "right")
            at_target, left = divmod(cell, m + 1)
            left -= at_target
            for j in range(m - 1):  # scatter the other errors evenly
                wrong[t, i, j] = left > 0 and rng.random() * (m - 1 - j) < left
                left -= wrong[t, i, j]
            wrong[t, i, m - 1] = wrong[t, i, target]
            wrong[t, i, target] = at_target
    return wrong, counts


@step
def _odd_sums(plain: Array, odd: Array, shares: Array, sums: Array) -> None:
    """sums[u]: the log of the summed gain, over the ways to choose u odd nodes.

    With odds of 1 to n, a sum underflows only in windows that its tilt all but never draws.
    """
    log_odds = -log(len(plain) + 1)
    scale = to_shares(plain, odd, log_odds, shares)
    sums[0], sums[1:] = 1.0, 0.0
    for i in range(len(plain)):
        for u in range(len(sums) - 1, 0, -1):
            sums[u] = shares[0, i] * sums[u] + shares[1, i] * sums[u - 1]
        sums[0] *= shares[0, i]
    for u in range(len(sums)):
        sums[u] = log(max(sums[u], SMALLEST_SAFE)) + scale - u * log_odds


@kernel
def ratios(wrong: Array, counts: Array, tilts: Tilts) -> Array:
    """Probability under each tilt over the true one (T, C), averaged over the tilt's choices."""
    trials, n, m = wrong.shape
    result, log_factorials = np.empty((trials, len(tilts.targeted))), tilts.log_factorials
    errors, by_state, shares = np.empty(n, np.uint32), np.empty(m), np.empty((2, n))
    plain, odd, sums = np.empty(n), np.empty(n), np.empty(tilts.odd_nodes.max() + 1)
    for t, k in enumerate(counts):
        for i in range(n):
            errors[i] = 0
            for j in range(m):
                errors[i] += wrong[t, i, j]
            odd[i] = tilts.coin_gains[errors[i]]
        for c in range(len(tilts.targeted)):
            if c == 0 or not tilts.same_cells[c]:
                for i in range(n):
                    plain[i] = tilts.cell_gains[c, int(i < k), 0, errors[i]]
                liars, honest = plain[:k].sum(), plain[k:].sum()
            gain = tilts.count_gains[c, k] + liars + (0.0 if tilts.odd_nodes[c] else honest)
            if tilts.odd_nodes[c]:
                if not (tilts.same_cells[c] and tilts.odd_nodes[c - 1]):
                    _odd_sums(plain[k:], odd[k:], shares, sums)
                u = min(tilts.odd_nodes[c], n - k)
                gain += sums[u] + log_factorials[u] + log_factorials[n - k - u]
                gain -= log_factorials[n - k]
            if not tilts.targeted[c]:
                result[t, c] = exp(min(gain, LARGEST_LOG_RATIO))
                continue
            by_state[:] = gain
            for i in range(n):
                extra = tilts.cell_gains[c, int(i < k), 1, errors[i]] - plain[i]
                for j in range(m):
                    by_state[j] += extra * wrong[t, i, j]
            result[t, c] = 0.0
            for j in range(m):
                result[t, c] += exp(min(by_state[j], LARGEST_LOG_RATIO)) / m
    return result
