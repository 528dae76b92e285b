"""Compiled inner loops. Internal: `byzlib.reference` holds their plain NumPy twins."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock

from byzlib import cache

TIE = 1e-10
"""Likelihoods that agree to this relative tolerance are tied: far above the rounding of a long
sum of logarithms, and far below a difference that could show in an error rate."""

Kernel = Callable[..., Any]


def _compile(function: Kernel, **options: Any) -> Kernel:
    # Numba notices a change only in a kernel's own file, not in the kernels that it calls,
    # so the cache folder is keyed by all of them.
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(cache.folder(f"code-{cache.KERNELS_KEY}"))
    # No kernel is passed as a function pointer, so its C wrapper would be compiled for nothing.
    options |= {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        compiled: Any = numba.njit(**options)(function)
    finally:
        config.CACHE_DIR = before
    if compiled is function:  # NUMBA_DISABLE_JIT
        return function
    compile_or_load = compiled.compile

    def in_turn(signature: Any) -> Any:
        # Of two processes that need a kernel, the second loads what the first compiled.
        # Numba's lock comes first, or two threads could each hold what the other waits for.
        name = f"{cache.KERNELS_KEY}-{function.__module__}.{function.__name__}"
        with global_compiler_lock, cache.alone(name):
            try:
                return compile_or_load(signature)
            except Exception:  # a damaged cache file can raise almost anything; a real error recurs
                compiled._cache.flush()
            return compile_or_load(signature)

    compiled.compile = in_turn
    return compiled


def kernel(function: Kernel) -> Kernel:
    """Compile a loop that is called from Python."""
    return _compile(function, _nrt=True)


def step(function: Kernel) -> Kernel:
    """Compile a helper that allocates nothing. Counting references would make threads contend."""
    return _compile(function, _nrt=False, forceinline=True)  # inner loops call these
