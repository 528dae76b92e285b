"""What each of the book's parameters may be. book/rerun.md states the same limits."""

import ast
import contextlib
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple


class Limit(NamedTuple):
    kind: type[int] | type[float]
    low: float
    high: float
    most: int = 0  # if not 0, the parameter is a list of up to so many distinct values


# The largest values keep the tables readable and a window's 2**m sequences within reach.
LIMITS = {
    "n": Limit(int, 3, 100),
    "m": Limit(int, 1, 12),
    "epsilon": Limit(float, 0, 0.5),
    "alphas": Limit(float, 0, 0.5, most=12),
    "byzantine_counts": Limit(int, 0, 100, most=12),  # and at most n
    "window_lengths": Limit(int, 1, 12, most=12),
    "p_mal_grid": Limit(float, 0, 1, most=21),
    "long_window_lengths": Limit(int, 1, 2000, most=21),
    "radius": Limit(float, 0, 1.5),  # past the diagonal of the unit square
    "trials": Limit(int, 100, 5_000_000),
    "seed": Limit(int, 0, 2**32 - 1),
}
CHOICES = {
    "method": ("auto", "montecarlo", "importance", "exact"),
    "graph": ("ring", "geometric", "complete"),
}
FILES = ("reports_file", "truth_file")
OPTIONAL = ("byzantine_counts", *FILES)
SELF_CONTAINED = {*LIMITS, *CHOICES, "quick"}  # any other parameter may name a file

MAX_HOURS = 4  # longer than anyone waits for a book: more likely a slip in a parameter
# The default book is trials x grid x n x sequences x priors of work; a slow host gets 8 minutes.
_WORK_PER_HOUR = 50_000 * 6 * 20 * (2**4 + 2**10) * 7 * 60 / 8


def checked(name: str, value: Any) -> Any:
    """The value as a notebook gets it, or a ValueError that says what it may be."""
    if value is None and name in OPTIONAL:
        return None
    if name in LIMITS:
        return _numbers(name, value, LIMITS[name])
    if name in FILES:
        path = Path(str(value)).expanduser()
        if not path.is_file():
            raise ValueError(f"{name} must be an existing file, not {value!r}")
        return str(path.absolute())
    if name in CHOICES and value not in CHOICES[name]:
        raise ValueError(f"{name} must be one of {', '.join(CHOICES[name])}, not {value!r}")
    if name == "quick" and not isinstance(value, bool):
        raise ValueError(f"quick must be true or false, not {value!r}")
    try:
        return ast.literal_eval(repr(value))
    except ValueError:
        raise ValueError(f"{name} must be finite numbers or text, not {value!r}") from None


def _numbers(name: str, value: Any, limit: Limit) -> Any:
    def fits(x: Any) -> bool:
        return type(x) in (int, float) and limit.low <= x <= limit.high and limit.kind(x) == x

    items = value if limit.most and isinstance(value, list) else [value]
    if all(map(fits, items)) and 0 < len(items) == len(set(items)) <= max(limit.most, 1):
        return sorted(map(limit.kind, items)) if limit.most else limit.kind(value)
    noun = "whole number" if limit.kind is int else "number"
    what = f"a list of 1 to {limit.most} distinct {noun}s" if limit.most else f"a {noun}"
    raise ValueError(f"{name} must be {what} from {limit.low:,} to {limit.high:,}, not {value!r}")


def check_together(declared: Mapping[str, Any]) -> None:
    """Refuse one notebook's values if they contradict each other or would take too long."""
    values = {}
    for name in LIMITS.keys() & declared.keys():
        # A default outside the limits is the choice of the notebook's author.
        with contextlib.suppress(ValueError):
            values[name] = _numbers(name, declared[name], LIMITS[name])
    n = values.get("n", 20)
    counts = values.get("byzantine_counts", [])
    if any(count > n for count in counts):
        raise ValueError(f"byzantine_counts must be from 0 to n = {n}, not {counts}")
    if declared.get("truth_file") and not declared.get("reports_file"):
        raise ValueError("truth_file needs a reports_file to go with it")

    windows = {*values.get("window_lengths", []), *([values["m"]] if "m" in values else [])}
    if declared.get("method") == "exact":
        from byzlib.scoring.exact import check_budget

        for m in sorted(windows):
            check_budget(n, m)

    alphas = values.get("alphas", [])
    factors = {
        "trials": values.get("trials", 1),
        "p_mal_grid": len(values.get("p_mal_grid", [1])),
        "n": n,
        "window lengths": sum(2**m for m in windows) + sum(values.get("long_window_lengths", [])),
        "priors": len(alphas) + len(counts or alphas) + 1,
    }
    hours = math.prod(factors.values()) / _WORK_PER_HOUR
    if hours > MAX_HOURS:
        raise ValueError(
            f"these parameters would take about {hours:,.1f} hours and the limit is {MAX_HOURS}; "
            "lower trials, n or the window lengths, or shorten p_mal_grid or alphas"
        )
