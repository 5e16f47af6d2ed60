"""The ordered list of segments, curve[head:tail]: merging an offer into it, and trimming it."""

from math import inf
from typing import Any

import numpy as np

from headrace.formulations.compiled import helper, inlined
from headrace.formulations.storage.kernel.records import Records

# Up to this many segments, shifting them one by one is faster than a bisection and a block move.
SHORT = 48


@inlined
def sell(
    curve: Records,
    head: int,
    tail: int,
    low: float,
    high: float,
    ceiling: float,
    offer: Any,
) -> tuple[int, int, float]:
    """Merge a sale into the curve. It fills free room, then displaces energy of lower value."""
    slope = offer["slope"]
    room = min(offer["mwh"], ceiling - high)
    tail, displaced = take_right(curve, head, tail, offer["mwh"] - room, slope)
    target = high - displaced
    if room + displaced > 0.0:
        if tail - head > SHORT:
            at = first_below(curve, head, tail, slope)
            target = _level_at(curve, head, tail, low, target, at)
            head, tail, at = _open_gap(curve, head, tail, at)
        else:
            at = tail
            tail += 1
            while at > head and curve[at - 1]["slope"] < slope:
                target -= curve[at - 1]["mwh"]
                curve[at] = curve[at - 1]
                at -= 1
        curve[at]["slope"], curve[at]["mwh"] = slope, room + displaced
    offer["target"] = target
    return head, tail, high + room


@inlined
def buy(
    curve: Records,
    head: int,
    tail: int,
    low: float,
    high: float,
    floor: float,
    offer: Any,
) -> tuple[int, int, float]:
    """Merge a purchase into the curve, the mirror image of a sale."""
    slope = offer["slope"]
    room = min(offer["mwh"], low - floor)
    head, displaced = take_left(curve, head, tail, offer["mwh"] - room, slope)
    target = low + displaced
    if room + displaced > 0.0:
        if tail - head > SHORT:
            at = first_below(curve, head, tail, np.nextafter(slope, inf))
            target = _level_at(curve, head, tail, target, high, at)
            head, tail, at = _open_gap(curve, head, tail, at)
        else:
            head -= 1
            at = head
            while at + 1 < tail and curve[at + 1]["slope"] > slope:
                target += curve[at + 1]["mwh"]
                curve[at] = curve[at + 1]
                at += 1
        curve[at]["slope"], curve[at]["mwh"] = slope, room + displaced
    offer["target"] = target
    return head, tail, low - room


@inlined
def take_right(curve: Records, head: int, tail: int, mwh: float, below: float) -> tuple[int, float]:
    """Remove up to `mwh` worth less than `below`. Returns the new tail and the energy removed."""
    left = mwh
    while left > 0.0 and tail > head and curve[tail - 1]["slope"] < below:
        last = curve[tail - 1]
        if last["mwh"] > left:
            last["mwh"] -= left
            return tail, mwh
        left -= last["mwh"]
        tail -= 1
    return tail, mwh - left


@inlined
def take_left(curve: Records, head: int, tail: int, mwh: float, above: float) -> tuple[int, float]:
    """Remove up to `mwh` worth more than `above`. Returns the new head and the energy removed."""
    left = mwh
    while left > 0.0 and head < tail and curve[head]["slope"] > above:
        first = curve[head]
        if first["mwh"] > left:
            first["mwh"] -= left
            return head, mwh
        left -= first["mwh"]
        head += 1
    return head, mwh - left


@helper
def first_below(curve: Records, head: int, tail: int, slope: float) -> int:
    """Bisect for the first segment worth less than `slope`, which lies outside any tangle."""
    count = tail - head
    while count > 0:
        head += (curve[head + (count >> 1)]["slope"] >= slope) * ((count + 1) >> 1)
        count >>= 1
    return head


@helper
def _level_at(curve: Records, head: int, tail: int, low: float, high: float, at: int) -> float:
    """The level at which segment `at` begins, summed from the nearer end."""
    if at - head < tail - at:
        return low + width(curve[head:at])
    return high - width(curve[at:tail])


@helper
def width(segments: Records) -> float:
    """The sum of widths, in four running sums that need not wait for each other."""
    a, b, c, d, odd = 0.0, 0.0, 0.0, 0.0, len(segments) & 3
    for i in range(odd):
        a += segments[i]["mwh"]
    for i in range(odd, len(segments), 4):
        a += segments[i]["mwh"]
        b += segments[i + 1]["mwh"]
        c += segments[i + 2]["mwh"]
        d += segments[i + 3]["mwh"]
    return (a + b) + (c + d)


@helper
def _open_gap(curve: Records, head: int, tail: int, at: int) -> tuple[int, int, int]:
    """Make room before segment `at` by moving the shorter side. Returns head, tail and the gap."""
    if at - head < tail - at:
        curve[head - 1 : at - 1] = curve[head:at]
        return head - 1, tail, at - 1
    curve[at + 1 : tail + 1] = curve[at:tail]
    return head, tail + 1, at


@inlined
def stretch(segments: Records, mwh: float, kept: float) -> None:
    """Allow for self-discharge, which makes the curve flatter and `mwh` wide.

    Dividing the widths by `kept` would multiply their rounding errors too, in every step.
    """
    before = width(segments)
    wider = mwh / before if before > 0.0 else 0.0
    for i in range(len(segments)):
        segments[i]["slope"] *= kept
        segments[i]["mwh"] *= wider


@inlined
def tangle(segments: Records) -> tuple[float, float]:
    """The range of slopes that are out of order. It is empty where the curve is concave."""
    least, most = inf, -inf
    for i in range(1, len(segments)):
        before, after = segments[i - 1]["slope"], segments[i]["slope"]
        least = min(least, before if after > before else inf)
        most = max(most, after if after > before else -inf)
    return least, most
