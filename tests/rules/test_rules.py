import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import byzlib as bz
from byzlib import reference
from byzlib.kernels.sequences import FEW_NODES
from tests.cases import chance, p_mals, windows, z_limit

SYMMETRIC = [
    bz.Majority(),
    bz.HardIsolation(1),
    bz.SoftIsolation(0.4, 1.0),
    bz.Optimum(0.5),
    bz.Optimum(1.0),
    bz.Bayes([0.5, 1.0], [0.9, 0.1]),
    bz.Mixture([bz.Majority(), bz.Optimum(0.8)], [0.5, 0.5]),
]
RULES = [*SYMMETRIC, bz.MessagePassing(0.9)]


@given(windows(max_m=8), p_mals)
def test_optimum_equals_its_twin(window, p_mal):
    net, reports = window
    assert np.allclose(chance(bz.Optimum(p_mal), net, reports), reference.optimum(*window, p_mal))


@pytest.mark.parametrize("prior", [bz.Independent(0.45), bz.FixedCount(9), bz.Minority()])
@pytest.mark.parametrize(("attack", "guess"), [(0.5, 0.5), (0.5, 1.0), (1.0, 0.5), (1.0, 1.0)])
def test_pruning_loses_nothing_at_the_papers_size(prior, attack, guess):
    net = bz.Network(20, 10, 0.2, prior)
    reports = bz.simulate(net, attack, trials=10).reports
    assert np.allclose(
        chance(bz.Optimum(guess), net, reports), reference.optimum(net, reports, guess)
    )


@pytest.mark.parametrize("n", [1, FEW_NODES, FEW_NODES + 1])
@pytest.mark.parametrize("epsilon", [0.0, 1e-30, 0.01, 0.49])
def test_the_integer_bounds_lose_nothing_at_the_ends_of_their_range(n, epsilon):
    for prior in (bz.Independent(1 - 1e-15), bz.FixedCount(0), bz.FixedCount(n), bz.Minority()):
        net = bz.Network(n, 8, epsilon, prior)
        reports = bz.simulate(bz.Network(n, 8, 0.1, prior), 0.7, trials=3).reports.copy()
        reports[0], reports[1, ::2, :3] = 1, bz.MISSING
        for guess in (0.0, 0.5, 1.0):
            expected = reference.optimum(net, reports, guess)
            assert np.allclose(chance(bz.Optimum(guess), net, reports), expected), (prior, guess)


def test_optimum_in_a_large_network_that_defies_its_prior():
    net = bz.Network(600, 4, 0.01, bz.FixedCount(290))
    reports = bz.simulate(bz.Network(600, 4, 0.01, bz.FixedCount(5)), 1.0, trials=3).reports
    assert np.allclose(chance(bz.Optimum(1.0), net, reports), reference.optimum(net, reports, 1.0))


@given(windows(), st.integers(0, 4))
def test_hard_isolation_and_majority_equal_their_twins(window, threshold):
    net, reports = window
    assert np.array_equal(chance(bz.Majority(), *window), reference.majority(reports))
    twin = reference.hard_isolation(reports, threshold)
    assert np.allclose(chance(bz.HardIsolation(threshold), *window), twin)


def test_hard_isolation_tosses_its_coins_as_it_averages_them():
    net, reports = (
        bz.Network(4, 3, 0.1, bz.FixedCount(1)),
        [[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 1]],
    )
    mean = bz.HardIsolation(0).decide(net, [reports] * 4000).mean(axis=0)
    twin = reference.hard_isolation(np.array(reports), 0)
    assert np.abs(mean - twin).max() < z_limit(3) * 0.5 / np.sqrt(4000)


def test_soft_isolation_does_not_hold_silence_against_a_node():
    net = bz.Network(5, 4, 0.1, bz.FixedCount(1))
    reports = [[1, 1, 1, bz.MISSING]] * 3 + [[0, 0, 0, 0], [1, bz.MISSING, bz.MISSING, 1]]
    assert chance(bz.SoftIsolation(0.2), net, reports).tolist() == [1, 1, 1, 1]


@given(windows(missing=False, epsilons=(0.05, 0.2)), st.sampled_from([0, 0.3, 0.7, 1]))
def test_soft_isolation_equals_its_twin(window, level):
    net = bz.Network(window[0].n, window[0].m, window[0].epsilon, bz.Independent(0.3))
    twin = reference.soft_isolation(net, window[1], level, 0.9)
    assert np.array_equal(chance(bz.SoftIsolation(level, 0.9), net, window[1]), twin)


@pytest.mark.parametrize("rule", SYMMETRIC, ids=repr)
@given(window=windows(), random=st.randoms(use_true_random=False))
def test_rules_respect_the_symmetries(rule, window, random):
    net, reports = window
    nodes, states = (random.sample(range(size), size) for size in reports.shape)
    flips = np.array([random.randrange(2) for _ in states])
    moved = np.where(reports == bz.MISSING, bz.MISSING, reports ^ flips)[nodes][:, states]
    assert np.allclose(chance(rule, net, moved), np.abs(flips - chance(rule, *window))[states])


@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_an_unreported_state_is_a_seeded_fair_coin(rule):
    net = bz.Network(5, 3, 0.1, bz.FixedCount(1))
    reports = np.tile([1, bz.MISSING, 0], (4, 1000, 5, 1))
    reports[..., 0, :] = bz.MISSING
    decisions = rule.decide(net, reports, seed=3)
    assert decisions.shape == (4, 1000, 3)
    assert decisions[..., 0].all() and not decisions[..., 2].any()
    assert abs(decisions[..., 1].mean() - 0.5) < z_limit(len(RULES)) * 0.5 / np.sqrt(4000)
    assert np.array_equal(decisions, rule.decide(net, reports, seed=3))
    assert not np.array_equal(decisions, rule.decide(net, reports, seed=4))


@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_no_windows_give_no_decisions(rule):
    net = bz.Network(5, 3, 0.1, bz.FixedCount(1))
    assert rule.decide(net, np.empty((0, 5, 3))).shape == (0, 3)


def test_optimum_picks_a_whole_sequence_among_ties():
    net = bz.Network(2, 4, 0.1, bz.FixedCount(1))
    decisions = bz.Optimum(1.0).decide(net, np.tile([[1], [0]], (200, 1, 4)))
    assert set(decisions.sum(axis=1)) == {0, 4}


def test_a_mixture_draws_one_rule_for_a_whole_window_by_its_weight():
    net = bz.Network(3, 2, 0.1, bz.FixedCount(3))  # all lie, so the two rules always disagree
    rule = bz.Mixture([bz.Majority(), bz.Optimum(1.0)], [0.8, 0.2])
    decisions = rule.decide(net, np.ones((4000, 3, 2)))
    assert np.array_equal(decisions[:, 0], decisions[:, 1])
    assert abs(decisions.mean() - 0.8) < z_limit(1) * np.sqrt(0.8 * 0.2 / 4000)


def test_chair_varshney_tosses_a_coin_at_a_tie():
    net = bz.Network(2, 4000, 0.1, bz.FixedCount(1))
    decisions = bz.chair_varshney(net, np.ones((2, 4000)), [0, 1], p_mal=1.0)
    assert abs(decisions.mean() - 0.5) < z_limit(1) * 0.5 / np.sqrt(4000)


def test_rules_past_their_limits_name_the_alternative():
    net = bz.Network(40, 40, 0.1, bz.Minority())
    for rule in (bz.Optimum(1.0), bz.Bayes(1.0)):
        with pytest.raises(ValueError, match="MessagePassing"):
            rule.decide(net, np.zeros((40, 40)))
    with pytest.raises(ValueError, match="MessagePassing"):
        bz.payoff_table(net)


@pytest.mark.parametrize("p_mal", [0.3, 0.5, 0.8, 1.0])
def test_chair_varshney_meets_its_closed_form(p_mal):
    net = bz.Network(6, 1, 0.2, bz.Independent(0.4))
    w = bz.simulate(net, p_mal, trials=40_000)
    wrong = bz.chair_varshney(net, w.reports, w.byzantine, p_mal) != w.states
    error = bz.chair_varshney_error(net, p_mal)
    assert abs(wrong.mean() - error) < z_limit(4) * np.sqrt(error * (1 - error) / wrong.size)


EVERY_KERNEL = """
import warnings, byzlib as bz
warnings.simplefilter("ignore", UserWarning)
short, long = (bz.Network(4, m, 0.1, bz.FixedCount(1)) for m in (3, 30))
rules = bz.Optimum(), bz.Bayes(0.7), bz.HardIsolation(), bz.SoftIsolation()
for method in ("exact", "montecarlo", "importance"):
    print(*(bz.error_rate(short, rule, 0.8, 40, 0, method) for rule in rules))
for net in (short, long, bz.Network(4, 8, 0.0, bz.Minority())):
    for rule in (bz.Bayes(0.7), bz.MessagePassing(0.7, exact_if_cheap=False)):
        print(rule.posterior(net, bz.simulate(net, 0.7, 2).reports).byzantine.round(4))
"""


@pytest.mark.filterwarnings("ignore")
def test_the_kernels_run_as_plain_python_for_a_debugger(capsys):
    exec(EVERY_KERNEL, {})
    command, env = [sys.executable, "-c", EVERY_KERNEL], os.environ | {"NUMBA_DISABLE_JIT": "1"}
    assert subprocess.check_output(command, env=env, text=True) == capsys.readouterr().out
