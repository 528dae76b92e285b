"""Belief propagation between states and nodes, with the count's programme as one more factor.

Reports come as edges, node by node: node i of window t owns edges starts[t n + i] up to
starts[t n + i + 1]. Messages are likelihood ratios, so an edge costs no logarithm.
"""

from math import exp, log, sqrt
from typing import Any, NamedTuple

import numpy as np

from byzlib.checks import Array
from byzlib.kernels import counts, kernel, step

HUGE = 1e100  # a running product moves into its logarithm here, long before a float overflows


class Graph(NamedTuple):
    starts: Array
    item: Array
    value: Array


class Scratch(NamedTuple):
    to_state: Array  # for each edge, the odds that its report is right
    to_node: Array  # for each edge, its evidence that the node is Byzantine
    belief: Array  # (2, m) probability of each value of each state
    product: Array  # (2, m) of the odds of the reports of each value
    log_odds: Array
    logs: Array  # (2, n) log evidence of each node being honest and Byzantine
    shares: Array  # (2, n) the resulting posterior
    row: Array
    lattice: Array


@kernel
def scratch(edges: int, n: int, m: int, weights: Any) -> Scratch:
    size = len(weights.log_w)
    return Scratch(
        np.empty(edges),
        np.empty(edges),
        np.empty((2, m)),
        np.empty((2, m)),
        np.empty(m),
        np.empty((2, n)),
        np.empty((2, n)),
        np.empty(size),
        np.empty((0 if weights.independent else n + 1, size + 1)),
    )


@step
def update_nodes(graph: Graph, eps: float, delta: float, weights: Any, work: Scratch) -> None:
    for i in range(len(graph.starts) - 1):
        product, log_product = 1.0, 0.0
        for e in range(graph.starts[i], graph.starts[i + 1]):
            # The state's belief without this edge's own message.
            right = work.belief[graph.value[e], graph.item[e]]
            wrong = work.belief[1 - graph.value[e], graph.item[e]] * work.to_state[e]
            ratio = (right * (1 - delta) + wrong * delta) / (right * (1 - eps) + wrong * eps)
            work.to_node[e] = ratio
            product *= ratio
            if not 1 / HUGE < product < HUGE:
                product, log_product = 1.0, log_product + log(product)
        work.logs[0, i], work.logs[1, i] = 0.0, log_product + log(product)
    counts.node_posteriors(work.logs[0], work.logs[1], weights, work.shares, work.lattice)


@step
def update_states(
    graph: Graph, eps: float, delta: float, damped: bool, tolerance: float, work: Scratch
) -> bool:
    """Returns whether every message, as a probability, has changed by less than `tolerance`."""
    m, moved = len(work.log_odds), 0
    for i in range(len(graph.starts) - 1):  # apart from the products below, this vectorises
        first, last = graph.starts[i], graph.starts[i + 1]
        to_node, to_state = work.to_node[first:last], work.to_state[first:last]
        trust, doubt = work.shares[0, i], work.shares[1, i]
        for e in range(len(to_state)):
            honest, old = trust * to_node[e], to_state[e]
            odds = (honest * (1 - eps) + doubt * (1 - delta)) / (honest * eps + doubt * delta)
            to_state[e] = odds = sqrt(odds * old) if damped else odds
            moved += abs(odds - old) >= tolerance * (1 + odds) * (1 + old)
    work.product[:], work.log_odds[:] = 1.0, 0.0
    for e in range(graph.starts[0], graph.starts[-1]):
        value, j = graph.value[e], graph.item[e]
        work.product[value, j] *= work.to_state[e]
        if not 1 / HUGE < work.product[value, j] < HUGE:
            work.log_odds[j] += (2.0 * value - 1) * log(work.product[value, j])
            work.product[value, j] = 1.0
    for j in range(m):
        odds = work.product[1, j] / work.product[0, j]
        if work.log_odds[j] != 0:
            odds = exp(min(max(work.log_odds[j] + log(odds), -600.0), 600.0))  # exp(710) is inf
        work.belief[0, j], work.belief[1, j] = 1 / (1 + odds), odds / (1 + odds)
    return moved == 0
