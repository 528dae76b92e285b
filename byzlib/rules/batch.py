"""A block of report matrices, with the work that several rules can share."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from byzlib.checks import Array
from byzlib.kernels import sequences
from byzlib.likelihood import count_weights, log_row_probability
from byzlib.network import MISSING, Network
from byzlib.rules.votes import Votes

MAX_SEQUENCE_BITS = 20
"""The longest window whose 2^m sequences are searched: a million, and milliseconds a window."""


def block_size(net: Network) -> int:
    """Windows in a block: few enough for a prompt Ctrl-C, and the same on any machine."""
    search = 2**net.m // 32 if net.m <= MAX_SEQUENCE_BITS else 0
    return max(1, min(2048, 2**21 // (net.n * (net.m + search + net.n // 4))))


class Batch:
    """Checked reports (T, n, m), for use by one thread."""

    def __init__(self, net: Network, reports: Array) -> None:
        self.net, self.reports = net, reports
        self._results: dict[Hashable, Any] = {}

    def shared(self, function: Callable[..., Any], *args: Hashable) -> Any:
        """`function(self, *args)`, computed once."""
        key = function, args
        if key not in self._results:
            self._results[key] = function(self, *args)
        return self._results[key]

    @cached_property
    def packed(self) -> tuple[Array, Array]:
        """Each row as two bit masks: where it says 1, and where it says anything."""
        powers = 2 ** np.arange(self.net.m, dtype=np.float32)  # exact up to m = 24, and quickest
        ones, seen = (bits @ powers for bits in (self.reports == 1, self.reports != MISSING))
        return ones.astype(np.int64), seen.astype(np.int64)

    @cached_property
    def votes(self) -> Votes:
        signs = np.subtract(self.reports == 1, self.reports == 0, dtype=np.float32)
        return Votes(signs, np.ones(self.reports.shape[:2], bool))

    def search(self, kernel: Callable[..., Any], p_mal: float, *args: Any) -> Any:
        """Run one of the kernels that search the 2^m sequences."""
        net = self.net
        table, weights = _search_tables(net, p_mal), count_weights(net.prior, net.n)
        scratch = sequences.scratch(net.n, net.m, table, weights)
        return kernel(*self.packed, table, weights, *args, scratch)


@lru_cache(maxsize=64)
def _search_tables(net: Network, p_mal: float) -> sequences.Tables:
    seen, wrong = np.indices((net.m + 1, net.m + 1))
    right = np.maximum(seen - wrong, 0)
    log_h, log_b = (log_row_probability(wrong, right, e) for e in (net.epsilon, net.delta(p_mal)))
    return sequences.tables(log_h, log_b, count_weights(net.prior, net.n), net.n)


@dataclass(eq=False)
class Classes(Batch):
    """Symmetry classes of report matrices, as `histograms` (C, 2^m) of their rows.

    `ranks` (C, 2^m) says where each sequence stands in the tables that `log_likelihoods(p_mal)`
    and `likelihoods(belief)` return. The second is scaled by a constant.
    """

    net: Network
    histograms: Array
    ranks: Array
    log_likelihoods: Callable[[float], Array]
    likelihoods: Callable[[tuple[tuple[float, float], ...]], Array]
    _results: dict[Hashable, Any] = field(default_factory=dict)

    @cached_property
    def reports(self) -> Array:  # type: ignore[override]
        """One matrix of each class."""
        patterns = np.indices(self.histograms.shape)[1].repeat(self.histograms.ravel())
        return _row_patterns(self.net.m).take(patterns.reshape(-1, self.net.n), axis=0)

    @cached_property
    def votes(self) -> Votes:
        return Votes(2 * _row_patterns(self.net.m).astype(np.float32) - 1, self.histograms)


def _row_patterns(m: int) -> Array:
    return (np.arange(2**m)[:, None] >> np.arange(m) & 1).astype(np.int8)
