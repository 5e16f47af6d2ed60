"""The value of stored energy, from the last step back to the first.

    value[t](s) = max over reachable x of revenue[t](x - s) + value[t + 1](x)

The value is piecewise linear in the level s. It is kept as the segments curve[head:tail], which
cover the levels from `low` to `high`. Only differences of value matter, so it has no height.

While slopes fall from left to right, a step only merges its offers into that order: in `slots` if
it can, or else in `segments`. A step in which pumping and generating at once would pay, or which
has a jump, breaks the order among the slopes near its prices, and goes to `windows`. The range of
slopes that may be out of order is the *tangle*.
"""

from math import inf, isnan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headrace.formulations.compiled import helper, inlined
from headrace.formulations.storage.kernel.lanes import WIDE
from headrace.formulations.storage.kernel.offers import merges, total_mwh
from headrace.formulations.storage.kernel.records import DUST, NO_ROOM, Records
from headrace.formulations.storage.kernel.segments import (
    buy,
    sell,
    stretch,
    take_left,
    take_right,
    tangle,
)
from headrace.formulations.storage.kernel.slots import FEW, block_length, take_blocks
from headrace.formulations.storage.kernel.windows import rework, rework_in_turn


@inlined
def closing_curve(offers: Records, plant: Any, curve: Records) -> tuple[int, int, float, float]:
    """The head, tail, low and high after the last step: the end level, or any level at no value."""
    head = len(offers) * len(offers[0]) + 1
    if not isnan(plant["end"]):
        return head, head, plant["end"], plant["end"]
    curve[head]["slope"], curve[head]["mwh"] = 0.0, plant["capacity"]
    return head, head + 1, 0.0, plant["capacity"]


@inlined
def reaches(level: float, low: float, high: float, capacity: float) -> bool:
    """Whether the end level is in reach from this one, given the curve's low and high."""
    return low - 1e3 * DUST * capacity <= level <= high + 1e3 * DUST * capacity


@helper
def sweep(
    offers: Records,
    capacity: float,
    curve: Records,
    head: int,
    tail: int,
    low: float,
    high: float,
    scratch: Records,
    log: Records,
    marks: NDArray[np.int64],
    drift: Records | None,
    kept: float,
) -> tuple[int, int, float, float]:
    """Take the curve back through every step. Returns its head, tail, low and high.

    It leaves what `forward` needs: the target of each offer or, for a step t that has none, its
    window in log[marks[t + 1]:marks[t]]. With a `drift`, the level s becomes kept * s + drift[t]
    before step t trades. If no level is feasible, low is above high. If a buffer is too small, the
    tail is NO_ROOM.
    """
    steps, sides, logged = len(offers), len(offers[0]) // 2, 0
    tangle_min, tangle_max = tangle(curve[head:tail])
    bottom, top = floor, ceiling = 0.0, capacity
    marks[steps], jump = 0, 0.0
    t = steps - 1
    while t >= 0:
        step = offers[t]
        fits = low <= 0.0 and high >= capacity > 0.0 and tail - head <= FEW
        if (
            WIDE
            and fits
            and block_length(offers, t, capacity, tangle_min, tangle_max, drift, kept) > 1
        ):
            stop, count = take_blocks(
                offers, t, capacity, curve[head:], tail - head, tangle_min, tangle_max, drift, kept
            )
            for taken in range(stop + 1, t + 1):
                marks[taken] = logged
            t, tail = stop, head + count
            tangle_min, tangle_max = tangle(curve[head:tail])
            continue
        if drift is not None:
            bottom, jump = drift[t]["mwh"], drift[t]["jump"]
            top = bottom + kept * capacity
            floor, ceiling = min(bottom, low), max(top, high)
        merged = merges(step, jump, tangle_min, tangle_max)
        if merged:
            for k in range(sides):
                head, tail, high = sell(curve, head, tail, low, high, ceiling, step[k])
            for k in range(2 * sides - 1, sides - 1, -1):
                head, tail, low = buy(curve, head, tail, low, high, floor, step[k])
        else:
            room, lifted = curve[: len(curve) - 2 * sides * t], total_mwh(step[sides:])
            if drift is not None and jump * lifted > 0.0 and merges(step, 0.0, inf, -inf):
                tail, logged, lifted = rework_in_turn(
                    room, head, tail, low, bottom, capacity, step, jump, scratch, log, logged
                )
                tangle_min, tangle_max = -inf, inf
            else:
                tail, logged, tangle_min, tangle_max = rework(
                    room, head, tail, low, capacity, step, jump, tangle_min, tangle_max,
                    scratch, log, logged,
                )  # fmt: skip
            if tail == NO_ROOM:
                break
            low, high = low - lifted, high + total_mwh(step[:sides])
        if drift is not None or not merged:
            head, _ = take_left(curve, head, tail, bottom - low, -inf)
            tail, _ = take_right(curve, head, tail, high - top, inf)
            low, high = max(low, bottom), min(high, top)
        if drift is not None:
            if low > high + 1e3 * DUST * (capacity + abs(bottom)):
                return head, tail, inf, -inf
            low = (min(low, top) - bottom) / kept
            high = capacity if high >= top else (max(high, bottom) - bottom) / kept
            if kept < 1.0:
                tangle_min, tangle_max = tangle_min * kept, tangle_max * kept
                stretch(curve[head:tail], high - low, kept)
        marks[t] = logged
        t -= 1
    return head, tail, low, high
