"""The one place for compiler flags."""

from collections.abc import Callable
from typing import Any

import numba
import numba.extending

from cacmpi.kernels.cache import cache_folder, enable_cache

# No fast-math: every rounding is written out, so a result cannot depend on the lane or the rank
# that computes it. No reference counting: kernels allocate nothing.
_FLAGS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER_FLAGS: dict[str, Any] = _FLAGS | {"no_cpython_wrapper": True}
_CACHE = cache_folder()


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. Other threads go on meanwhile, as a claim's must."""
    return _cached(numba.njit(nogil=True, **_FLAGS)(function))


def parallel_kernel(function: Callable[..., Any]) -> Any:
    """The same for one with a `numba.prange`."""
    return _cached(numba.njit(nogil=True, parallel=True)(function))


def _cached(dispatcher: Any) -> Any:
    if _CACHE is not None and not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        enable_cache(dispatcher, _CACHE)
    return dispatcher


def intrinsic(function: Callable[..., Any]) -> Any:
    """Define an operation of kernels by the LLVM instructions that it emits."""
    return numba.extending.intrinsic(function)


@intrinsic
def rarely_called(typing: Any) -> Any:
    """Keep the calling function out of its callers' loops, whose registers it would crowd."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.function.attributes.add("noinline")
        builder.function.attributes.add("cold")

    return numba.types.void(), build


def routine(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(forceinline=False, **_INNER_FLAGS)(function)


def inline(function: Callable[..., Any]) -> Any:
    """Compile a function into each of its callers."""
    return numba.njit(forceinline=True, **_INNER_FLAGS)(function)
