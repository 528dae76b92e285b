"""Time the library against its speed targets: python benchmarks/speed.py

Compilation is left out. Each line gives the range over the paper's seven priors.
"""

import os
import platform
import resource
import time
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numba
import numpy as np

import byzlib as bz
from byzlib import paper, reference
from byzlib.scoring.estimation import GRID

SHORT, LONG = paper.networks()[:7], paper.networks()[7:]
DECODER_WINDOWS = 40


def timed(job: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = job()
    return time.perf_counter() - start, result


def report(name: str, values: Iterable[float], unit: str, target: str) -> None:
    low, *_, high = sorted(values) * 2
    span = f"{low:.3g}" if low == high else f"{low:.3g} to {high:.3g}"
    print(f"{name:<58}{span + ' ' + unit:<24}{target}", flush=True)


def peak_gigabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e9 if platform.system() == "Darwin" else 1e6)


def numpy_decoder(net: bz.Network, reports: np.ndarray, guess: float) -> np.ndarray:
    """Every sequence through the programme, in plain products: safe at this size, and fastest."""
    sequences, distance = reference.all_bits(net.m), np.arange(net.m + 1)
    wrong = (net.m - (2.0 * reports - 1) @ (2.0 * sequences.T - 1)).astype(int) // 2
    h, b = (e**distance * (1 - e) ** (net.m - distance) for e in (net.epsilon, net.delta(guess)))
    weights = np.trim_zeros(np.exp(net.prior.log_weights(net.n)), "b")
    f = np.zeros((len(weights), len(reports), len(sequences)))
    f[0] = 1
    for node in wrong.transpose(1, 0, 2):
        honest = h[node]
        f[1:] = f[1:] * honest + f[:-1] * b[node]
        f[0] *= honest
    return sequences[np.einsum("k,kts->ts", weights, f).argmax(axis=1)]


def decoder_seconds(net: bz.Network) -> float:
    """For one window and six guesses."""
    reports = bz.simulate(net, 0.8, DECODER_WINDOWS).reports
    seconds, decided = timed(lambda: [numpy_decoder(net, reports, guess) for guess in GRID])
    ours = bz.Optimum(GRID[-1]).decide(net, reports)
    likelihoods = (bz.log_likelihood(net, reports, s, GRID[-1]) for s in (decided[-1], ours))
    assert np.allclose(*likelihoods), "the two decoders disagree"
    return seconds / DECODER_WINDOWS


def compile_everything() -> None:
    small = bz.Network(5, 3, 0.1, bz.Minority())
    for method in ("exact", "montecarlo", "importance"):
        bz.payoff_table(small, method=method, trials=100)
    bz.minimax(small, method="importance", trials=1000)
    long = bz.Network(20, 50, 0.1, bz.Minority())
    for rule in (bz.Bayes(), bz.MessagePassing(exact_if_cheap=False)):
        rule.posterior(long, bz.simulate(long, 1.0, 1).reports)
    decoder_seconds(small)


def tables() -> None:
    seconds = [timed(partial(bz.payoff_table, net, method="exact"))[0] for net in SHORT]
    report("exact table, m = 4", seconds, "s", "10 s")
    report("  peak memory of the process", [peak_gigabytes()], "GB", "1 GB")

    plain = [partial(bz.payoff_table, net, method="montecarlo") for net in LONG]
    ours = np.array([timed(job)[0] for job in plain])
    theirs = np.array([decoder_seconds(net) for net in LONG])
    report("Monte Carlo table, m = 10, 50,000 windows a row", ours, "s", "10 s")
    report("  NumPy decoder, one window and six guesses", 1e3 * theirs, "ms", "")
    report("  speed-up over it", theirs * len(GRID) * 50_000 / ours, "times", "250 times")
    longer = timed(partial(plain[4], trials=200_000))[0] / ours[4]
    report("  time for four times the windows (n_B = 8)", [longer], "times", "linear")

    runs = [timed(partial(bz.payoff_table, net, method="importance")) for net in LONG]
    relative = [100 * table.stderr / table.p_e for _, table in runs]
    report("importance-sampled table, m = 10", (run[0] for run in runs), "s", "30 s")
    report("  relative standard error, median cell", map(np.median, relative), "%", "2 %")
    report("  relative standard error, worst cell", map(np.max, relative), "%", "10 %")


def beyond_the_paper() -> None:
    runs = [timed(partial(bz.minimax, net)) for net in LONG]
    report("minimax, m = 10", (run[0] for run in runs), "s", "60 s")
    gaps = (100 * (best.upper / best.lower - 1) for _, best in runs)
    report("  gap between its bounds", gaps, "%", "2 %")

    for rule, n, m in ((bz.Bayes, 20, 200), (bz.MessagePassing, 1000, 1000)):
        counts = [bz.FixedCount(count * n // 20) for count in (6, 8, 9)]
        priors = [*(net.prior for net in LONG[:3]), *counts, bz.Minority()]
        seconds = [one_window(rule, bz.Network(n, m, 0.1, prior)) for prior in priors]
        report(f"{rule.__name__}, one window, n = {n}, m = {m}", seconds, "s", "2 s")
    short, long = (
        one_window(bz.MessagePassing, bz.Network(1000, m, 0.1, bz.Minority())) for m in (2000, 8000)
    )
    report("  time for m = 8,000 over that for 2,000", [long / short], "times", "linear")


def one_window(rule: Any, net: bz.Network) -> float:
    """The slower of the attacks 0.5 and 1."""
    jobs = [partial(rule(p).posterior, net, bz.simulate(net, p, 1).reports) for p in (0.5, 1.0)]
    jobs[0]()  # a virtual machine can take longer to hand out fresh memory than the job takes
    return max(timed(job)[0] for job in jobs)


if __name__ == "__main__":
    os.environ["BYZLIB_PROGRESS"] = "0"
    warnings.simplefilter("ignore", bz.SamplingWarning)  # plain tables are only timed here
    print(f"{platform.machine()}, {numba.get_num_threads()} threads, n = 20, epsilon = 0.1")
    compile_everything()
    tables()
    beyond_the_paper()
