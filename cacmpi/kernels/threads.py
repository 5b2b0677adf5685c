"""Kernels that several threads of one rank run side by side.

The threads are Numba's: OpenMP's or TBB's where it finds them. Its parallel loops cannot take the
nested tuples that kernels work on. So a kernel's arguments are laid out in memory, and one parallel
loop, which serves every kernel, hands their address to each thread.
"""

import types as python_types
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from time import perf_counter_ns
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from cacmpi.arrays import Floats, Ints
from cacmpi.kernels.jit import inline, intrinsic, kernel, parallel_kernel, routine

ARGUMENT_WORDS = 512  # room for any kernel's arguments
_INT64 = ir.IntType(64)
_ENTRY = ir.FunctionType(ir.VoidType(), [_INT64] * 4)  # arguments, thread, threads, results


@dataclass
class Team:
    """The threads of one rank."""

    size: int = 1
    shared: int = 0  # ns spent in kernels that all of them run


_TEAM = ContextVar("team", default=Team())  # noqa: B039


def current_team() -> Team:
    return _TEAM.get()


@contextmanager
def using_threads(count: int, cores: int | None = None) -> Iterator[Team]:
    """Systems keep memory for each thread, so they must be made and used under one count.

    With fewer `cores`, the work is still cut into `count` parts, and they take those in turn.
    """
    token = _TEAM.set(team := Team(count))
    if count > 1:
        _fork()
        before = numba.get_num_threads()
        numba.set_num_threads(min(count, cores or count, numba.config.NUMBA_NUM_THREADS))  # type: ignore[attr-defined]
    try:
        yield team
    finally:
        _TEAM.reset(token)
        if count > 1:
            numba.set_num_threads(before)


def threaded(function: Callable[..., Any]) -> Callable[..., Floats]:
    """Compile `function(thread, threads, *arguments)`, which Python calls as `f(*arguments)`.

    The call returns the number that each thread has returned, or zeros.
    """
    # Numba's cache knows a function by its name, and cannot keep one that has a closure.
    scope = {"__name__": __name__, "_lay_out": _laying_out(routine(function)), "_enter": _enter}
    start = python_types.FunctionType(_start.__code__, scope)
    start.__qualname__ = f"{function.__module__}.{function.__name__}"
    compiled = kernel(start)

    def call(*arguments: Any) -> Floats:
        team, memory = _TEAM.get(), np.empty(ARGUMENT_WORDS)
        results, began = np.zeros(team.size), perf_counter_ns()
        entry = compiled(memory, results, *arguments)
        if team.size > 1:
            began = perf_counter_ns()
            _fork()(entry, memory, results)
        team.shared += perf_counter_ns() - began
        return results

    return call


@inline
def share(thread: int, threads: int, first: int, stop: int) -> tuple[int, int]:
    """One thread's part of a range."""
    count: Any = max(np.int64(stop) - np.int64(first), 0)
    low, high = count * thread // threads, count * (thread + 1) // threads
    return np.int64(first) + low, np.int64(first) + high  # type: ignore[return-value]


def _start(memory: Floats, results: Floats, *arguments: Any) -> int:
    entry = _lay_out(memory, arguments)  # type: ignore[name-defined]  # noqa: F821
    if len(results) == 1:
        _enter(entry, memory.ctypes.data, 0, 1, results.ctypes.data)
    return entry  # type: ignore[no-any-return]


def _each_thread(entry: int, memory: Floats, results: Floats) -> None:
    arguments, threads, out = memory.ctypes.data, len(results), results.ctypes.data
    for thread in numba.prange(threads):
        _enter(entry, arguments, thread, threads, out)


@cache
def _fork() -> Any:
    """Made on first use, so that a rank with one thread loads no threading library."""
    return parallel_kernel(_each_thread)


@intrinsic
def _enter(typing: Any, entry: Any, arguments: Any, thread: Any, threads: Any, results: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.call(builder.inttoptr(values[0], _ENTRY.as_pointer()), values[1:])

    return types.void(*[types.int64] * 5), build


def _laying_out(body: Any) -> Any:
    """An intrinsic that stores the arguments, and returns the address of an entry to `body`."""

    def lay_out(typing: Any, memory: Any, arguments: Any) -> Any:
        kinds = (types.int64, types.int64, *arguments)
        body.compile(kinds)
        compiled = body.overloads[kinds]

        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            layout = values[1].type
            assert context.get_abi_sizeof(layout) <= 8 * ARGUMENT_WORDS
            place = context.make_array(memory)(context, builder, values[0]).data
            builder.store(values[1], builder.bitcast(place, layout.as_pointer()), align=8)
            context.add_linking_libs([compiled.library])

            entry = ir.Function(builder.module, _ENTRY, f"entry.{compiled.fndesc.mangled_name}")
            entry.linkage = "internal"
            inner = ir.IRBuilder(entry.append_basic_block())
            address, thread, threads, results = entry.args
            stored = inner.load(inner.inttoptr(address, layout.as_pointer()), align=8)
            given = [thread, threads, *cgutils.unpack_tuple(inner, stored)]
            callee = context.declare_function(builder.module, compiled.fndesc)
            returns = compiled.signature.return_type
            _, found = context.call_conv.call_function(inner, callee, returns, kinds, given)
            if returns != types.none:
                out = inner.inttoptr(results, ir.DoubleType().as_pointer())
                found = context.cast(inner, found, returns, types.float64)
                inner.store(found, inner.gep(out, [thread]))
            inner.ret_void()
            return builder.ptrtoint(entry, _INT64)

        return types.int64(memory, arguments), build

    return intrinsic(lay_out)


@intrinsic
def _swap(typing: Any, flags: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = context.make_array(flags)(context, builder, values[0]).data
        return builder.atomic_rmw("xchg", place, values[1], "acq_rel")

    return types.int64(flags, types.int64), build


@inline
def acquire(lock: Ints) -> None:
    """Wait until lock[0] is 0, and take it. It spins, so it is only for brief work."""
    while _swap(lock, 1):
        pass


@inline
def release(lock: Ints) -> None:
    _swap(lock, 0)
