"""Propagation from several starts, and the mixture of the fixed points that it reaches.

Each fixed point is one explanation of the reports. The vote alone is not enough of a start: it is
blind when the liars' pull cancels that of the honest nodes, and backwards when it is stronger.
"""

from math import exp, inf, log, sqrt
from typing import Any

import numpy as np

from byzlib.checks import Array
from byzlib.kernels import counts, kernel, messages, step
from byzlib.kernels.counts import log_add
from byzlib.kernels.messages import Graph, Scratch

VOTE, AXIS, OPPOSITE_AXIS, COMPLEMENT = STARTS = (0, 1, 2, 3)
# These trade time for accuracy, and benchmarks/message_passing.py measures what is left of it.
MAX_SWEEPS = 60  # only a run that oscillates gets this far, and more sweeps would not settle it
UNDAMPED_SWEEPS = 8  # damping calms such a run, but would slow the many that settle at once
SETTLED = 1e-4  # a probability that moves less in a sweep is too steady to change a decision
MAX_POWERS = 30  # an axis that needs more does not stand out from the next, so it is no guide
AXIS_SETTLED = 0.05  # summed squared change of entries of size 1: rough, as only signs are used
SAME = 0.05  # a start that differs from a result in no more of the states would lead back to it
MARGIN = 20.0  # a start this far below the best log likelihood, and a nat a state more, is hopeless


@step
def _leading_axis(graph: Graph, axis: Array, following: Array) -> None:
    """The reports' leading singular vector, by power iteration from the vote."""
    m = len(axis)
    axis[:] = 0.0
    for power in range(MAX_POWERS):
        following[:] = 0.0
        for i in range(len(graph.starts) - 1):
            first, last, weight = graph.starts[i], graph.starts[i + 1], 1.0
            if power > 0:  # a mean, so that a node with many reports cannot take the axis over
                weight = 0.0
                for e in range(first, last):
                    weight += (graph.value[e] - 0.5) * axis[graph.item[e]]
                weight /= max(last - first, 1)
            for e in range(first, last):
                following[graph.item[e]] += (graph.value[e] - 0.5) * weight
        squares, change = 0.0, 0.0
        for j in range(m):
            squares += following[j] ** 2
        if squares == 0:
            return
        scale = sqrt(m / squares)
        for j in range(m):
            change += (scale * following[j] - axis[j]) ** 2
            axis[j] = scale * following[j]
        if change < AXIS_SETTLED:
            return


@step
def _evidence(graph: Graph, eps: float, delta: float, weights: Any, work: Scratch) -> float:
    """Jensen's lower bound on the log of the likelihood, summed over the sequences believed in.

    It is exact for a belief in one sequence, and stays a bound if a run has not settled.
    """
    gains = log(eps), log(1 - eps), log(delta), log(1 - delta)
    for i in range(len(graph.starts) - 1):
        right = 0.0
        for e in range(graph.starts[i], graph.starts[i + 1]):
            right += work.belief[graph.value[e], graph.item[e]]
        wrong = graph.starts[i + 1] - graph.starts[i] - right
        work.logs[0, i] = wrong * gains[0] + right * gains[1]
        work.logs[1, i] = wrong * gains[2] + right * gains[3]
    total = counts.log_likelihood(work.logs[0], work.logs[1], weights, work.shares, work.row)
    for value in range(2):
        for belief in work.belief[value]:
            if 0 < belief < 1:
                total -= belief * log(belief)
    return total


@step
def _is_known(belief: Array, results: Array) -> bool:
    m = belief.shape[1]
    for k in range(len(results)):
        opposed = 0
        for j in range(m):
            opposed += (belief[1, j] - belief[0, j]) * (results[k, 1, j] - results[k, 0, j]) < 0
        if opposed <= SAME * m:
            return True
    return False


@step
def _log_belief_in_peak(belief: Array, of: Array) -> float:
    """The log probability that `belief` gives to the likeliest sequence of the belief `of`."""
    total = 0.0
    for j in range(belief.shape[1]):
        total += log(belief[int(of[1, j] > of[0, j]), j])
    return total


@step
def _settle(graph: Graph, eps: float, delta: float, weights: Any, work: Scratch) -> None:
    work.to_state[graph.starts[0] : graph.starts[-1]] = 1.0
    for sweep in range(MAX_SWEEPS):
        messages.update_nodes(graph, eps, delta, weights, work)
        if messages.update_states(graph, eps, delta, sweep >= UNDAMPED_SWEEPS, SETTLED, work):
            return


@step
def _start(start: int, graph: Graph, axis: Array, best: Array, work: Scratch) -> None:
    if start == VOTE:
        axis[:] = 0.0
        for e in range(graph.starts[0], graph.starts[-1]):
            axis[graph.item[e]] += graph.value[e] - 0.5
    if start == AXIS:
        _leading_axis(graph, axis, work.log_odds)
    for j in range(len(axis)):
        if start == COMPLEMENT:
            work.belief[0, j], work.belief[1, j] = best[1, j], best[0, j]
        elif start == VOTE:
            one = 1 / (1 + exp(-axis[j]))
            work.belief[0, j], work.belief[1, j] = 1 - one, one
        else:
            side = np.sign(axis[j]) * (0.5 if start == AXIS else -0.5)
            work.belief[0, j], work.belief[1, j] = 0.5 - side, 0.5 + side


@kernel
def masses(
    edges: Graph, n: int, m: int, eps: float, delta: float, weights: Any
) -> tuple[Array, Array, Array]:
    """As `placements.masses`, approximately."""
    trials, most = (len(edges.starts) - 1) // n, len(STARTS)
    log_scale, mass, nodes = np.empty(trials), np.zeros((trials, 2, m)), np.zeros((trials, n))
    work, axis = messages.scratch(len(edges.item), n, m, weights), np.empty(m)
    beliefs, suspects, scores = np.empty((most, 2, m)), np.empty((most, n)), np.empty(most)
    for t in range(trials):
        graph = Graph(edges.starts[t * n : (t + 1) * n + 1], edges.item, edges.value)
        found = best = 0
        for start in STARTS:
            _start(start, graph, axis, beliefs[best], work)
            if found and (
                _is_known(work.belief, beliefs[:found])
                or _evidence(graph, eps, delta, weights, work) < scores[best] - MARGIN - m
            ):
                continue
            _settle(graph, eps, delta, weights, work)
            for j in range(m):
                beliefs[found, 0, j], beliefs[found, 1, j] = work.belief[0, j], work.belief[1, j]
            for i in range(n):
                suspects[found, i] = work.shares[1, i]
            scores[found] = _evidence(graph, eps, delta, weights, work)
            if scores[found] > scores[best]:
                best = found
            found += 1
        log_scale[t] = scores[best]
        for k in range(found):
            # Runs that believe in the same peak share its weight, or it would count twice.
            shared = -inf
            for other in range(found):
                shared = log_add(shared, _log_belief_in_peak(beliefs[other], beliefs[k]))
            own = _log_belief_in_peak(beliefs[k], beliefs[k])
            weight = exp(scores[k] - scores[best] + own - shared)
            for j in range(m):
                mass[t, 0, j] += weight * beliefs[k, 0, j]
                mass[t, 1, j] += weight * beliefs[k, 1, j]
            for i in range(n):
                nodes[t, i] += weight * suspects[k, i]
    return log_scale, mass, nodes
