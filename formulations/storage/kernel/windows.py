"""A step whose offers cannot simply merge into the curve. Only a window of the curve changes shape.

Left of the window the store pumps in full, and right of it it generates in full, so those parts
only move apart. A copy of the window, after an entry with the level at which it begins, is logged
for the way forward. Each function returns a tail of NO_ROOM if a buffer is too small.
"""

from math import inf

from headrace.formulations.compiled import helper, inlined
from headrace.formulations.storage.kernel.envelope import (
    after_offers,
    or_pumping,
    tie_of,
    widen,
)
from headrace.formulations.storage.kernel.offers import total_mwh
from headrace.formulations.storage.kernel.records import NO_ROOM, Records
from headrace.formulations.storage.kernel.segments import SHORT, first_below, tangle, width


@helper
def rework(
    curve: Records,
    head: int,
    tail: int,
    low: float,
    capacity: float,
    step: Records,
    jump: float,
    tangle_min: float,
    tangle_max: float,
    scratch: Records,
    log: Records,
    logged: int,
) -> tuple[int, int, float, float]:
    """Take any step, by the better of both modes. Returns the tail, log's length and tangle."""
    least, most = inf, inf if jump > 0.0 else -inf
    for k in range(len(step)):
        if step[k]["mwh"] > 0.0:
            least, most = min(least, step[k]["slope"]), max(most, step[k]["slope"])
    first, end = head, tail
    if tail - head > SHORT:
        highest = max(most, tangle_max)
        first = first_below(curve, head, tail, highest + 1e-9 * abs(highest) + 1e-300)
        end = first_below(curve, first, tail, min(least, tangle_min))
    outer, outer_end = first, end
    while first < end and curve[first]["slope"] > most:
        first += 1
    while end > first and curve[end - 1]["slope"] < least:
        end -= 1
    logged = _record(log, logged, low + width(curve[head:first]), curve[first:end])
    window, sales = curve[first:end], step[: len(step) // 2]
    count = after_offers(window, sales, scratch[1], scratch[0], tie_of(step, capacity))
    if count != NO_ROOM:
        count = or_pumping(scratch[1][:count], window, step, jump, scratch, capacity)
    moved = _replace(curve, first, end, tail, scratch[0], count)
    if min(moved, logged) == NO_ROOM:
        return NO_ROOM, logged, inf, -inf
    tangle_min, tangle_max = tangle(curve[outer : outer_end + moved - tail])
    return moved, logged, tangle_min, tangle_max


@helper
def rework_in_turn(
    curve: Records,
    head: int,
    tail: int,
    low: float,
    bottom: float,
    capacity: float,
    step: Records,
    jump: float,
    scratch: Records,
    log: Records,
    logged: int,
) -> tuple[int, int, float]:
    """Take a step whose offers rise in slope, but which has a jump, far sooner than `rework`.

    Doing both would not pay, so each sale, and then the pumps, can change a small window of its
    own. Returns the tail, the log's length, and how far the curve now reaches below `low`.
    """
    sides, cheapest, dearest = len(step) // 2, inf, -inf
    lifted = total_mwh(step[sides:])
    for k in range(sides, 2 * sides):
        step[k]["target"] = -inf
        if step[k]["mwh"] > 0.0:
            cheapest, dearest = min(cheapest, step[k]["slope"]), step[k]["slope"]
    # Before the segment `sure`, water is worth the jump as well as its price.
    sure, level = _pass(curve, head, tail, low, dearest + jump / lifted + 1e-9 * abs(dearest))
    first, start = sure, level
    while first > head and start > level - lifted:
        first, start = first - 1, start - curve[first - 1]["mwh"]
    recorded = _record(log, logged, start, curve[first:tail])
    tie = tie_of(step, capacity)
    tail, has_targets = _sell_in_turn(curve, sure, tail, level, step[:sides], scratch[0], tie)
    if min(tail, recorded) == NO_ROOM:
        return NO_ROOM, logged, 0.0

    # Pumping stops at the segment `peak`. From the segment `at` to there, it first gains the jump.
    peak = tail
    while peak > sure and curve[peak - 1]["slope"] <= cheapest:
        peak -= 1
    at, gain = peak, 0.0
    while at > head and gain <= jump:
        at -= 1
        gain += (curve[at]["slope"] - cheapest) * curve[at]["mwh"]
        peak, gain = peak if gain > 0.0 else at, max(gain, 0.0)
    if gain <= jump and low <= bottom:
        return tail, logged if has_targets else recorded, 0.0
    if gain > jump and peak == sure and cheapest == dearest:
        tail = _pump_to_peak(curve, at, peak, tail, gain - jump, cheapest, lifted)
    else:
        window = curve[first:peak]
        count = or_pumping(window, window, step, jump, scratch, capacity)
        tail = _replace(curve, first, peak, tail, scratch[0], count)
    return tail, recorded, lifted


@inlined
def _pass(curve: Records, at: int, tail: int, level: float, price: float) -> tuple[int, float]:
    """The first segment from `at` that is worth less than `price`, and its first level."""
    while at < tail and curve[at]["slope"] >= price:
        at, level = at + 1, level + curve[at]["mwh"]
    return at, level


@inlined
def _sell_in_turn(
    curve: Records,
    at: int,
    tail: int,
    level: float,
    sales: Records,
    spare: Records,
    tie: float,
) -> tuple[int, bool]:
    """Add the sales, which change nothing before `at`. Also says whether each has one target."""
    has_targets = True
    for k in range(len(sales) - 1, -1, -1):
        price, mwh = sales[k]["slope"], sales[k]["mwh"]
        if mwh <= 0.0:
            sales[k]["target"] = inf
            continue
        at, level = _pass(curve, at, tail, level, price)
        most = 2 * (tail - at) + 2
        if tail + most > len(curve) or most > len(spare):
            return NO_ROOM, False
        end = tail
        while end > at and curve[end - 1]["slope"] < price:
            curve[end] = curve[end - 1]
            end -= 1
        if end == at:
            curve[at]["slope"], curve[at]["mwh"], tail = price, mwh, tail + 1
        else:
            count = widen(curve[at:end], price, mwh, spare, tie)
            tail, has_targets = _replace(curve, at, end + 1, tail + 1, spare, count), False
        sales[k]["target"], level = level, level - mwh
    return tail, has_targets


@inlined
def _pump_to_peak(
    curve: Records, at: int, peak: int, tail: int, surplus: float, price: float, mwh: float
) -> int:
    """The commonest outcome: every level pumps, but for those so near the peak that it cannot pay.

    Their segments appear twice: moved down with the rest, and in place. Returns the tail.
    """
    copies = peak - at
    if tail + copies + 1 > len(curve):
        return NO_ROOM
    curve[peak + 1 : tail + copies + 1] = curve[at:tail]
    curve[peak + 1]["mwh"] -= surplus / (curve[at]["slope"] - price)
    curve[peak]["slope"] = price
    curve[peak]["mwh"] = mwh - width(curve[peak + 1 : peak + 1 + copies])
    return tail + copies + 1


@inlined
def _record(log: Records, logged: int, level: float, window: Records) -> int:
    """Returns the log's new length."""
    if logged + len(window) + 1 > len(log):
        return NO_ROOM
    log[logged]["mwh"] = level
    log[logged + 1 : logged + 1 + len(window)] = window
    return logged + len(window) + 1


@inlined
def _replace(curve: Records, first: int, end: int, tail: int, new: Records, count: int) -> int:
    """Put the first `count` of `new` in place of curve[first:end]. Returns the tail."""
    moved = tail + count - (end - first)
    if count == NO_ROOM or moved > len(curve):
        return NO_ROOM
    curve[first + count : moved] = curve[end:tail]
    curve[first : first + count] = new[:count]
    return moved
