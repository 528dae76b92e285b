import tracemalloc

import numba
import numpy as np
import pytest
from scipy.special import comb
from scipy.stats import binom

import byzlib as bz
from byzlib.kernels.tilts import _odd_sums
from byzlib.scoring.estimation import errors
from tests.cases import z_limit

NET = bz.Network(9, 3, 0.1, bz.FixedCount(3))
SAMPLERS = ["montecarlo", "importance"]


@pytest.mark.parametrize(
    ("net", "method"),
    [
        (bz.Network(20, 3, 0.1, bz.FixedCount(6)), "importance"),
        (bz.Network(13, 4, 0.1, bz.FixedCount(6)), "importance"),
        (bz.Network(40, 3, 0.05, bz.Independent(0.15)), "importance"),
        (bz.Network(9, 3, 0.2, bz.Minority()), "montecarlo"),
    ],
    ids=str,
)
def test_standard_errors_cover_the_exact_table(net, method):
    grid, seeds = [0.5, 1.0], 50
    true = bz.payoff_table(net, grid, grid, "exact").p_e
    tables = [bz.payoff_table(net, grid, grid, method, 2000, seed) for seed in range(seeds)]
    estimates, stderrs = np.array([t.p_e for t in tables]), np.array([t.stderr for t in tables])
    covered = (np.abs(estimates - true) < 1.96 * stderrs).sum(axis=0)
    assert (covered >= binom.ppf(1e-3 / 16, seeds, 0.95)).all()
    pooled = np.sqrt((stderrs**2).sum(axis=0)) / seeds
    assert (np.abs(estimates.mean(axis=0) - true) < z_limit(16) * pooled).all()
    # Nor are they too wide: the log of a sample deviation has a deviation of 1 / sqrt(2 seeds).
    spread = np.log(estimates.std(axis=0) / (pooled * np.sqrt(seeds)))
    assert (np.abs(spread) < z_limit(16) / np.sqrt(2 * seeds)).all()


@pytest.mark.parametrize("method", SAMPLERS)
@pytest.mark.parametrize("epsilon", [0.0, 0.1, 0.5])
def test_every_rule_is_sampled_without_bias(method, epsilon):
    net, attacks = bz.Network(8, 3, epsilon, bz.Independent(0.3)), [0.0, 0.6, 1.0]
    rules = [bz.Majority(), bz.HardIsolation(1), bz.SoftIsolation(), bz.Optimum(1), bz.Bayes(0.7)]
    true, found = (errors(net, rules, attacks, m, 10_000, 0) for m in ("exact", method))
    stderr = np.sqrt(np.einsum("bgg->bg", found.covariance))
    assert (np.abs(found.p_e - true.p_e) <= z_limit(90) * stderr + 1e-12).all()


@pytest.mark.parametrize(("n", "gain"), [(12, 2.0), (3000, 2.0), (12, 900.0)])
def test_the_gain_of_odd_nodes_survives_a_large_network_and_a_long_window(n, gain):
    """One node gains `gain` by being odd. The u odd nodes include it, or they do not."""
    plain, u, sums = np.full(n, -0.5), np.arange(1, 9), np.empty(9)
    _odd_sums(plain, plain + gain * (np.arange(n) == 5), np.empty((2, n)), sums)
    ways = np.logaddexp(gain + np.log(comb(n - 1, u - 1)), np.log(comb(n - 1, u)))
    assert np.allclose(sums[1:], plain.sum() + ways, rtol=1e-12)


@pytest.mark.parametrize(("n", "m"), [(20, 10), (15, 60), (301, 2)])
def test_importance_sampling_finds_a_rare_binomial_tail(n, m):
    net = bz.Network(n, m, 0.02, bz.Independent(0.1))
    found = bz.error_rate(net, bz.Majority(), 0.5, trials=10_000, method="importance")
    assert abs(found.value - bz.majority_error(net, 0.5)) < z_limit(3) * found.stderr
    assert found.stderr < found.value / 5


@pytest.mark.parametrize("method", [*SAMPLERS, "exact"])
def test_threads_do_not_change_the_numbers(method, monkeypatch):
    tables = []
    for threads in (1, 3):  # whatever this machine has
        monkeypatch.setattr(numba, "get_num_threads", lambda threads=threads: threads)
        tables.append(bz.payoff_table(NET, method=method, trials=9000, seed=5))
    assert np.array_equal(tables[0].p_e, tables[1].p_e)
    assert np.array_equal(tables[0].stderr, tables[1].stderr)


def test_columns_share_their_windows():
    table = bz.payoff_table(NET, [0.7, 1.0], [0.9, 0.9], "montecarlo", 5000)
    assert np.array_equal(table.p_e[:, 0], table.p_e[:, 1])
    assert (
        bz.error_rate(NET, bz.Optimum(0.9), 1.0, 5000, method="montecarlo").value == table.p_e[1, 0]
    )


def test_memory_does_not_grow_with_trials():
    bz.error_rate(NET, bz.Majority(), 1.0, 100, method="montecarlo")
    tracemalloc.start()
    bz.error_rate(NET, bz.Majority(), 1.0, 2_000_000, method="montecarlo")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2_000_000 * numba.get_num_threads()


class Zeros:
    def decide(self, net, reports, seed=0):
        return np.zeros_like(reports[..., 0, :])


class LastNode(bz.Majority):
    def decide(self, net, reports, seed=0):
        return reports[..., -1, :]


@pytest.mark.parametrize("method", [*SAMPLERS, "auto"])
@pytest.mark.parametrize(("rule", "error"), [(Zeros(), 0.5), (LastNode(), 0.1 + 0.8 / 3)])
def test_a_students_rule_cannot_guess_a_convention(method, rule, error):
    found = bz.error_rate(NET, rule, 1.0, trials=20_000, method=method)
    assert found.method != "exact"
    assert abs(found.value - error) < z_limit(6) * found.stderr


def test_a_students_rule_gets_clear_errors():
    class WrongShape:
        def decide(self, net, reports, seed=0):
            return reports[..., 0]

    with pytest.raises(ValueError, match="WrongShape.decide must have shape"):
        bz.error_rate(NET, WrongShape(), 1.0, trials=100)
    with pytest.raises(ValueError, match="are sampled"):
        bz.error_rate(NET, Zeros(), 1.0, method="exact")


def test_a_table_shows_its_uncertainty():
    table = bz.payoff_table(NET, [0.5, 1.0], [0.5, 0.7, 1.0], "importance", 1000)
    assert table._repr_html_().count("±") == repr(table).count("±") == 6
