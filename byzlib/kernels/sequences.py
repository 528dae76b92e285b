"""Search the 2^m sequences of a window, running the dynamic programme on only a few.

The product of h(i) + t b(i) over the nodes bounds a sequence's likelihood from above. It is a sum
of table entries, rounded up to integers so that it vectorises. Only sequences whose bound reaches
the best exact likelihood so far are evaluated, so nothing is lost. Any t > 0 gives a bound: where
the first leaves many sequences, a smaller t removes those that need too many Byzantines.
"""

from math import exp, inf, log
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import intrinsic

from byzlib.checks import Array
from byzlib.kernels import TIE, counts, kernel, step

# These affect only the speed: any values give the same results.
LOW_BITS = 7  # sequences that share their other bits are bounded together, from 32 KB of a table
RUN = 1 << LOW_BITS
FEW_NODES = 32  # their bounds are summed in 16 bits; rounding's slack grows as the square of n
LEAST_REACH = 10.0  # nats that a node's integers span, so that impossible reports stand out
SECOND_TILT = -5.0  # added to log t; found by timing
CROWD = 12  # hopeful sequences that make the second bound worth its cost; found by timing


class Tables(NamedTuple):
    """What one node contributes, indexed by its numbers of (reports, wrong reports)."""

    log_h: Array
    log_b: Array
    log_either: Array  # log(h + t b)
    honest: Array  # h / (h + t b)
    byzantine: Array
    units: Array  # for each of the two bounds, in integers that are rounded up
    runs: Array  # those of a complete row: [bound, wrong high bits, row's low bits, sequence's]
    units_per_nat: float


def tables(log_h: Array, log_b: Array, weights: counts.CountWeights, n: int) -> Tables:
    m, log_w, tilts = len(log_h) - 1, weights.log_w, weights.log_tilt + np.array([0, SECOND_TILT])
    either = np.logaddexp(log_h, log_b + tilts[:, None, None])
    divisor = np.where(np.isfinite(either[0]), either[0], 0)
    shares = np.exp(log_h - divisor), np.exp(log_b + tilts[0] - divisor)
    # Each node carries its part of the largest log(w_k / t^k).
    nats = either + (log_w - np.outer(tilts, range(len(log_w)))).max(axis=1)[:, None, None] / n
    reach = np.abs(nats[np.isfinite(nats)]).max(initial=LEAST_REACH)
    integers = np.iinfo(np.int16 if n <= FEW_NODES else np.int32)
    per_nat = (integers.max // n - 1) / reach  # so that no sum over the nodes overflows
    units = np.ceil(np.maximum(nats, -reach) * per_nat).astype(integers.dtype)
    low, wrong_high = np.arange(RUN), np.arange(max(m - LOW_BITS, 0) + 1)[:, None, None]
    runs = units[:, m].take(np.minimum(wrong_high + np.bitwise_count(low[:, None] ^ low), m), 1)
    return Tables(log_h, log_b, either[0], *shares, units, runs, per_nat)


def _ctpop(_context: Any, value: Any) -> Any:
    return value(value), lambda _c, builder, _s, args: builder.ctpop(args[0])


# One machine instruction. Under NUMBA_DISABLE_JIT the kernels run as Python, which cannot call it.
_config: Any = numba.config
popcount: Any = (lambda bits: int(bits).bit_count()) if _config.DISABLE_JIT else intrinsic(_ctpop)


class Scratch(NamedTuple):
    bounds: Array  # (first or second, sequence)
    found: Array
    scores: Array
    logs: Array
    shares: Array
    row: Array


def scratch(n: int, m: int, table: Tables, weights: counts.CountWeights) -> Scratch:
    size, top = 2**m, len(weights.log_w)
    return Scratch(
        np.empty((2, max(size, RUN)), table.units.dtype),
        np.empty(size, np.int64),
        np.empty(size),
        np.empty((2, n)),
        np.empty((2, n)),
        np.empty(top),
    )


@step
def _fill_bounds(ones: Array, seen: Array, units: Array, runs: Array, bounds: Array) -> None:
    n, full = len(ones), (1 << (len(units) - 1)) - 1
    common = full
    for i in range(n):
        common &= seen[i]
    grouped = n - n % 4 if common == full else 0
    bounds[:] = 0
    for high in range(len(bounds) // RUN):
        run = bounds[high * RUN :]
        for i in range(0, grouped, 4):  # four nodes a pass, to save loads and stores
            a = runs[popcount((ones[i] >> LOW_BITS) ^ high), ones[i] & (RUN - 1)]
            b = runs[popcount((ones[i + 1] >> LOW_BITS) ^ high), ones[i + 1] & (RUN - 1)]
            c = runs[popcount((ones[i + 2] >> LOW_BITS) ^ high), ones[i + 2] & (RUN - 1)]
            d = runs[popcount((ones[i + 3] >> LOW_BITS) ^ high), ones[i + 3] & (RUN - 1)]
            for low in range(RUN):
                run[low] += a[low] + b[low] + c[low] + d[low]
        for i in range(grouped, n):
            if seen[i] == full:
                a = runs[popcount((ones[i] >> LOW_BITS) ^ high), ones[i] & (RUN - 1)]
                for low in range(RUN):
                    run[low] += a[low]
            else:
                for low in range(RUN):
                    wrong = popcount((ones[i] ^ (high * RUN + low)) & seen[i])
                    run[low] += units[popcount(seen[i]), wrong]


@step
def _fill_logs(sequence: int, ones: Array, seen: Array, table: Tables, logs: Array) -> None:
    for i in range(len(ones)):
        cell = popcount(seen[i]), popcount((ones[i] ^ sequence) & seen[i])
        logs[0, i], logs[1, i] = table.log_h[cell], table.log_b[cell]


@step
def _score(
    sequence: int, ones: Array, seen: Array, table: Tables, weights: Any, work: Scratch
) -> float:
    bound = weights.log_scale
    for i in range(len(ones)):
        cell = popcount(seen[i]), popcount((ones[i] ^ sequence) & seen[i])
        bound += table.log_either[cell]
        work.shares[0, i], work.shares[1, i] = table.honest[cell], table.byzantine[cell]
    if weights.independent or bound == -inf:
        return bound
    total = counts.scaled_sum(work.shares[0], work.shares[1], weights.scaled, work.row)
    if total > counts.SMALLEST_SAFE:
        return bound + log(total)
    _fill_logs(sequence, ones, seen, table, work.logs)
    return counts.log_sum(work.logs[0], work.logs[1], weights.log_w, work.row)


@step
def _units(nats: float, table: Tables) -> np.int32:
    """One less, for the rounding of the floats."""
    return np.int32(max(nats * table.units_per_nat - 1, -(2.0**31)))


@step
def _peak(bounds: Array) -> int:
    peak = bounds[0]
    for sequence in range(len(bounds)):  # unlike Numba's own max, this loop vectorises
        peak = max(peak, bounds[sequence])
    return peak


@step
def _shortlist(
    ones: Array, seen: Array, table: Tables, weights: Any, margin: float, work: Scratch
) -> tuple[int, float]:
    """List the sequences within `margin` of the best log likelihood; return (how many, best)."""
    _fill_bounds(ones, seen, table.units[0], table.runs[0], work.bounds[0])
    bounds, second = work.bounds[0, : len(work.found)], work.bounds[1]
    peak, favourite, crowd = _peak(bounds), np.int32(0), np.int32(0)  # narrow, to vectorise well
    for sequence in range(len(bounds)):
        favourite = max(favourite, np.int32(sequence * (bounds[sequence] == peak)))
    best = _score(np.int64(favourite), ones, seen, table, weights, work)
    needed = _units(best - margin, table)
    for sequence in range(len(bounds)):
        crowd = np.int32(crowd + (bounds[sequence] >= needed))
    if crowd > CROWD and not weights.independent:
        _fill_bounds(ones, seen, table.units[1], table.runs[1], second)
        for sequence in range(len(bounds)):
            bounds[sequence] = min(bounds[sequence], second[sequence])
    work.found[0], work.scores[0], size = favourite, best, 1
    for start in range(0, len(bounds) if crowd > 1 else 0, RUN):
        run = bounds[start : start + RUN]
        for low in range(len(run) if _peak(run) >= needed else 0):
            if run[low] >= needed and start + low != favourite:
                score = _score(start + low, ones, seen, table, weights, work)
                work.found[size], work.scores[size] = start + low, score
                best, size = max(best, score), size + 1
                needed = _units(best - margin, table)
    listed = 0
    for index in range(size):
        if work.scores[index] >= best - margin:
            work.found[listed], work.scores[listed] = work.found[index], work.scores[index]
            listed += 1
    return listed, best


@kernel
def best_sequences(
    ones: Array, seen: Array, table: Tables, weights: Any, draws: Array, work: Scratch
) -> Array:
    """The most likely sequence of each window. `draws` pick among ties; if empty, average."""
    m = len(table.log_h) - 1
    chance = np.zeros((len(ones), m))
    for t in range(len(ones)):
        tied, _ = _shortlist(ones[t], seen[t], table, weights, TIE, work)
        if len(draws):
            work.found[0], tied = work.found[int(draws[t] * tied)], 1
        for j in range(m):
            for index in range(tied):
                chance[t, j] += (work.found[index] >> j) & 1
            chance[t, j] /= tied
    return chance


@kernel
def masses(
    ones: Array,
    seen: Array,
    table: Tables,
    weights: Any,
    margin: float,
    truth: Array,
    nodes: Array,
    work: Scratch,
) -> tuple[Array, Array]:
    """Sum the likelihood over sequences with s_j = 0 and 1: (log scale, masses (T, 2, m)).

    Sequences more than `margin` below the best are dropped. If a window's `truth` is given and is
    among those, it gets all the mass, which keeps expected errors unbiased. If `nodes` (T, n) is
    not empty, it gains the mass of each node being Byzantine.
    """
    (trials, n), m = ones.shape, len(table.log_h) - 1
    log_scale, mass = np.empty(trials), np.zeros((trials, 2, m))
    lattice = np.empty((n + 1 if len(nodes) and not weights.independent else 0, len(work.row) + 1))
    for t in range(trials):
        size, log_scale[t] = _shortlist(ones[t], seen[t], table, weights, margin, work)
        if log_scale[t] == -inf:
            continue
        if len(truth) and truth[t] not in work.found[:size]:
            work.found[0], work.scores[0], size = truth[t], log_scale[t], 1
        for index in range(size):
            sequence, weight = work.found[index], exp(work.scores[index] - log_scale[t])
            for j in range(m):
                mass[t, (sequence >> j) & 1, j] += weight
            if len(nodes):
                _fill_logs(sequence, ones[t], seen[t], table, work.logs)
                counts.node_posteriors(work.logs[0], work.logs[1], weights, work.shares, lattice)
                for i in range(n):
                    nodes[t, i] += weight * work.shares[1, i]
    return log_scale, mass
