"""A clock that kernels can read."""

import time
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from cacmpi.arrays import Ints
from cacmpi.kernels.jit import inline, intrinsic

ATOMS, ELEMENTS, THERMOSTAT, LISTS, WAITING, _LAST_READING = range(6)


def new_clocks() -> Ints:
    """ns spent on each of the five accounts, then the last reading."""
    return np.zeros(6, np.int64)


@intrinsic
def nanoseconds(typing: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        int32, int64 = ir.IntType(32), ir.IntType(64)
        timespec = ir.LiteralStructType([int64, int64])
        kind = ir.FunctionType(int32, [int32, timespec.as_pointer()])
        function = cgutils.get_or_insert_function(builder.module, kind, "clock_gettime")
        place = cgutils.alloca_once(builder, timespec)
        builder.call(function, [int32(time.CLOCK_MONOTONIC), place])
        seconds, rest = (builder.extract_value(builder.load(place), field) for field in (0, 1))
        return builder.add(builder.mul(seconds, int64(10**9)), rest)

    return types.int64(), build


@inline
def start_clocks(clocks: Ints) -> None:
    clocks[_LAST_READING] = nanoseconds()


@inline
def charge(clocks: Ints, account: int) -> None:
    now = nanoseconds()
    clocks[account] += now - clocks[_LAST_READING]
    clocks[_LAST_READING] = now
