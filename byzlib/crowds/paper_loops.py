"""Expectation-maximisation of (epsilon, alpha, P_mal), one step after each sweep of messages."""

from math import log
from typing import NamedTuple

import numpy as np

from byzlib.checks import Array
from byzlib.kernels import kernel, messages, step
from byzlib.kernels.counts import CountWeights
from byzlib.kernels.messages import Graph, Scratch

LEAST = 1e-9  # keeps every probability revisable
SETTLED = 1e-5  # a change in a probability that no output shows
UNDAMPED_SWEEPS = 50  # a run that has not settled by then is usually swinging to and fro
# Imagined reports keep a tiny file from claiming that nodes never err.
EXTRA_WRONG, EXTRA_RIGHT = 0.5, 1.5
LEAP_EVERY, LONGEST_LEAP = 6, 12.0  # sweeps for the messages to catch up; steps trusted at once


class Tally(NamedTuple):
    """Expected numbers of reports, and of the nodes that sent any."""

    honest_wrong: float
    honest_right: float
    byzantine_wrong: float
    byzantine_right: float
    byzantines: float
    nodes: int


@step
def _rates(theta: Array) -> tuple[float, float]:
    """How often an honest and a Byzantine report are wrong."""
    delta = theta[0] + (1 - 2 * theta[0]) * theta[2]
    return min(max(theta[0], LEAST), 1 - LEAST), min(max(delta, LEAST), 1 - LEAST)


@step
def _expected_counts(graph: Graph, theta: Array, work: Scratch) -> Tally:
    eps, delta = _rates(theta)
    honest_wrong, honest_all, byzantine_wrong, byzantine_all = 0.0, 0.0, 0.0, 0.0
    suspects, active = 0.0, 0
    for i in range(len(graph.starts) - 1):
        if_honest, if_byzantine, sent = 0.0, 0.0, graph.starts[i + 1] - graph.starts[i]
        for e in range(graph.starts[i], graph.starts[i + 1]):
            # The weights of the report being right and wrong, going by the other nodes alone.
            right = work.belief[graph.value[e], graph.item[e]]
            wrong = work.belief[1 - graph.value[e], graph.item[e]] * work.to_state[e]
            if_honest += wrong * eps / (wrong * eps + right * (1 - eps))
            if_byzantine += wrong * delta / (wrong * delta + right * (1 - delta))
        honest, byzantine = work.shares[0, i], work.shares[1, i]
        honest_wrong += honest * if_honest
        honest_all += honest * sent
        byzantine_wrong += byzantine * if_byzantine
        byzantine_all += byzantine * sent
        if sent:
            suspects, active = suspects + byzantine, active + 1
    honest_right, byzantine_right = honest_all - honest_wrong, byzantine_all - byzantine_wrong
    return Tally(honest_wrong, honest_right, byzantine_wrong, byzantine_right, suspects, active)


@step
def _best_epsilon(wrong: float, right: float, lies: float, truths: float, p_mal: float) -> float:
    """For a given P_mal. The expected log likelihood is concave, so bisect its slope."""
    low, high = 0.0, 0.5
    for _ in range(40):
        eps = (low + high) / 2
        delta = eps + (1 - 2 * eps) * p_mal
        slope = wrong / eps - right / (1 - eps)
        slope += (1 - 2 * p_mal) * (lies / delta - truths / (1 - delta))
        low, high = (eps, high) if slope > 0 else (low, eps)
    return (low + high) / 2


@step
def _maximise(tally: Tally, theta: Array, free: Array) -> None:
    wrong, right = tally.honest_wrong + EXTRA_WRONG, tally.honest_right + EXTRA_RIGHT
    lies, truths = tally.byzantine_wrong, tally.byzantine_right
    if free[2]:
        eps = min(wrong / (wrong + right), 0.5) if free[0] else theta[0]
        p_mal = (lies / (lies + truths + LEAST) - eps) / (1 - 2 * eps + LEAST)
        theta[2] = min(max(p_mal, 0.0), 1.0)
    if free[0]:
        theta[0] = _best_epsilon(wrong, right, lies, truths, theta[2])
    if free[1]:
        theta[1] = min(tally.byzantines / tally.nodes, 0.5)


@step
def _leap(theta: Array, stride: Array, previous: Array) -> None:
    """Steps that shrink by a steady factor are a geometric series: jump towards its sum."""
    along, length, before = 0.0, 0.0, 0.0
    for k in range(3):
        along += stride[k] * previous[k]
        length, before = length + stride[k] ** 2, before + previous[k] ** 2
    if along <= 0 or along**2 < 0.95 * length * before:
        return
    factor = min(along / before, LONGEST_LEAP / (1 + LONGEST_LEAP))
    for k in range(3):
        if stride[k] != 0:  # go at most half of the way to a bound
            room = (1.0 if k == 2 else 0.5) - theta[k]
            theta[k] += min(max(stride[k] * factor / (1 - factor), -theta[k] / 2), room / 2)


@kernel
def fit(
    graph: Graph,
    theta: Array,
    free: Array,
    hold: int,
    sweeps: int,
    prior: CountWeights,
    work: Scratch,
) -> tuple[bool, Tally]:
    """Update `theta` and `work` in place; the parameters rest for the first `hold` sweeps.

    Returns whether the run has settled, and the last counts.
    """
    stride, previous, settled = np.zeros(3), np.zeros(3), False
    tally = Tally(0.0, 0.0, 0.0, 0.0, 0.0, 0)
    for sweep in range(sweeps):
        eps, delta = _rates(theta)
        log_odds = min(log(theta[1]) - log(1 - theta[1]), 1e30)
        weights = CountWeights(prior.log_w, log_odds, prior.log_scale, prior.scaled, True)
        messages.update_nodes(graph, eps, delta, weights, work)
        moved = 1.0
        if sweep >= hold:
            for k in range(3):
                previous[k], stride[k] = stride[k], theta[k]
            tally, moved = _expected_counts(graph, theta, work), 0.0
            _maximise(tally, theta, free)
            for k in range(3):
                stride[k] = theta[k] - stride[k]
                moved = max(moved, abs(stride[k]))
        steady = messages.update_states(graph, eps, delta, sweep >= UNDAMPED_SWEEPS, SETTLED, work)
        settled = steady and moved < SETTLED
        if settled:
            break
        if sweep % LEAP_EVERY == LEAP_EVERY - 1 and hold < sweep < sweeps - LEAP_EVERY:
            _leap(theta, stride, previous)
    return settled, tally
