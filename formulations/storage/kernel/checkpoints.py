"""Curves saved between stretches of a series, so that a stretch can be swept again.

The log of a sweep grows with the steps times the segments, which in a large store can be gigabytes.
With checkpoints, only one stretch is logged at a time, just before it is followed. A checkpoint is
an entry with the curve's low and high, and then its segments. Checkpoint i, from before stretch i,
is saved[ends[i + 1]:ends[i]].
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from headrace.formulations.compiled import helper, inlined
from headrace.formulations.storage.kernel.backward import sweep
from headrace.formulations.storage.kernel.records import NO_ROOM, Records

# What a sweep works in: the curve, scratch rows, the log and its marks.
Memory: TypeAlias = tuple[Records, Records, Records, NDArray[np.int64]]


@inlined
def save(saved: Records, at: int, segments: Records, low: float, high: float) -> int:
    """Write a checkpoint from `at`. Returns where it ends, or NO_ROOM."""
    if at + len(segments) + 1 > len(saved):
        return NO_ROOM
    saved[at + 1 : at + 1 + len(segments)] = segments
    saved[at]["slope"], saved[at]["mwh"] = low, high
    return at + len(segments) + 1


@inlined
def opened(checkpoint: Records) -> tuple[Records, float, float]:
    """Its segments, low and high."""
    return checkpoint[1:], checkpoint[0]["slope"], checkpoint[0]["mwh"]


@inlined
def sweep_from(
    checkpoint: Records,
    offers: Records,
    capacity: float,
    memory: Memory,
    drift: Records,
    kept: float,
) -> tuple[int, int, float, float]:
    """`sweep` the stretch that ends at this checkpoint."""
    curve, scratch, log, marks = memory
    segments, low, high = opened(checkpoint)
    head = len(offers) * len(offers[0]) + 1
    tail = head + len(segments)
    if head + tail > len(curve):
        return head, NO_ROOM, low, high
    curve[head:tail] = segments
    return sweep(offers, capacity, curve, head, tail, low, high, scratch, log, marks, drift, kept)


@helper
def sweep_in_stretches(
    offers: Records,
    length: int,
    capacity: float,
    memory: Memory,
    drift: Records,
    kept: float,
    saved: Records,
    ends: NDArray[np.int64],
) -> tuple[bool, bool]:
    """From the last checkpoint, save all others. Says if they fit, and if a level is feasible."""
    for i in range(len(ends) - 3, -1, -1):
        first, stop = i * length, (i + 1) * length
        head, tail, low, high = sweep_from(
            saved[ends[i + 2] : ends[i + 1]], offers[first:stop], capacity, memory,
            drift[first:stop], kept,
        )  # fmt: skip
        if tail == NO_ROOM or low > high:
            return tail != NO_ROOM, False
        ends[i] = save(saved, ends[i + 1], memory[0][head:tail], low, high)
        if ends[i] == NO_ROOM:
            return False, False
    return True, True
