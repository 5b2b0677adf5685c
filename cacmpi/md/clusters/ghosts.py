"""Ghosts: the other ranks' atoms that lie within the list's radius of this rank's own.

Only their positions, and in mid-step what the engine needs of them, are exchanged. A pair across a
cut is computed on both ranks, so no force has to be sent back.
"""

from collections.abc import Sequence
from time import perf_counter_ns
from typing import Protocol

import numpy as np

from cacmpi.arrays import Array, Ints
from cacmpi.md.clusters.kernels.placing import copy_words, select


class Ranks(Protocol):
    rank: int
    size: int

    def sum(self, array: Array) -> Array: ...
    def max(self, array: Array) -> Array: ...
    def exchange(
        self, sends: Sequence[tuple[int, Array]], receives: Sequence[tuple[int, Array]]
    ) -> None: ...


class Ghosts:
    """Every method but `link` is collective."""

    def __init__(self, ranks: Ranks) -> None:
        self.ranks = ranks
        self.waited = 0  # ns spent on the other ranks

    def any(self, is_so: bool) -> bool:
        start = perf_counter_ns()
        found = self.ranks.max(np.array([is_so], np.int64))[0]
        self.waited += perf_counter_ns() - start
        return bool(found)

    def gather(self, numbers: Ints) -> Ints:
        """(rank, number): every rank's."""
        everyone, start = np.zeros((self.ranks.size, len(numbers)), np.int64), perf_counter_ns()
        everyone[self.ranks.rank] = numbers
        everyone = self.ranks.sum(everyone)
        self.waited += perf_counter_ns() - start
        return everyone

    def choose(self, keys: Array, spans: Ints, radius: int) -> Array:
        """The ghosts' keys, given the owned atoms', and each rank's least and greatest x.

        Those and the `radius` are in the units of a key.
        """
        ranks, (low, high) = self.ranks, (spans + [-radius, radius]).T
        ends = spans[ranks.rank]
        peers = np.flatnonzero((low <= ends[1]) & (high >= ends[0]))
        self._peers = peers[peers != ranks.rank].tolist()
        parts = [_between(keys, int(low[peer]), int(high[peer])) for peer in self._peers]
        self._atoms = np.concatenate([np.empty(0, np.uint32), *parts])
        sent, received = np.zeros((2, len(parts), 1), np.int64)
        sent[:, 0] = [len(part) for part in parts]
        self._exchange(list(sent), list(received))
        self._counts = sent[:, 0], received[:, 0]
        self._boxes: dict[int, list[tuple[Array, list[Array]]]] = {}
        (outbox, sends), (inbox, receives) = self._boxes_of(2)
        keys.take(self._atoms, axis=0, out=outbox, mode="clip")
        self._exchange(sends, receives)
        return inbox

    def link(self, places: Array, owned: int) -> None:
        """`places` are those of the owned atoms, and then of the ghosts."""
        self._sent, self._received = places[self._atoms], places[owned:]

    def share(self, words: Array, first: int, count: int) -> None:
        """Give the ghosts `count` vectors of their owners' words, from that at `first` on."""
        (outbox, sends), (inbox, receives) = self._boxes_of(count)
        copy_words(words, self._sent, first, outbox, True)
        self._exchange(sends, receives)
        copy_words(words, self._received, first, inbox, False)

    def _boxes_of(self, width: int) -> list[tuple[Array, list[Array]]]:
        """For sending and for receiving: rows of that width, and each peer's part of them."""
        if width not in self._boxes:
            whole = [np.empty((counts.sum(), width), np.int32) for counts in self._counts]
            self._boxes[width] = [
                (rows, np.split(rows, counts.cumsum())[:-1])
                for rows, counts in zip(whole, self._counts, strict=True)
            ]
        return self._boxes[width]

    def _exchange(self, sends: list[Array], receives: list[Array]) -> None:
        start = perf_counter_ns()
        self.ranks.exchange(
            *(list(zip(self._peers, part, strict=True)) for part in (sends, receives))
        )
        self.waited += perf_counter_ns() - start


def _between(keys: Array, low: int, high: int) -> Array:
    nothing = np.empty(0, np.uint32)
    counts: Ints = select(keys, low, high, np.empty(0, np.int64), nothing).astype(np.int64)
    found = np.empty(counts.sum(), np.uint32)
    select(keys, low, high, counts.cumsum() - counts, found)
    return found
