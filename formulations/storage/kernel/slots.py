"""The commonest steps, several at a time and with no branch: those that only merge their offers.

Keeping segments in order takes branches that no processor can foresee. But a segment's edges move
by a rule that needs only its own slope: up by each sale above it, and down by each purchase below
it, within the store. So each segment has any slot, with its slope and edges, and all move at once.

A block of steps has a lane for each of its offers. The lane begins as a segment of no width, at the
level where water is worth the offer's price. It moves like the rest until its step, which takes
that level as its target and gives the segment its width.
"""

from math import nan

from headrace.formulations.arrays import Array
from headrace.formulations.compiled import helper, inlined
from headrace.formulations.storage.kernel.lanes import (
    LANES,
    ROW,
    count_of,
    everywhere,
    least,
    load,
    local_rows,
    most,
    only,
    pack,
    put,
    where,
)
from headrace.formulations.storage.kernel.offers import merges, total_mwh
from headrace.formulations.storage.kernel.records import Records

# A curve with more segments would soon run out of slots.
FEW = 192

# Just over half the spacing of floats: x + |x| times this rounds to the next one.
_ULP = 2.0**-53 * (1 + 2.0**-52)


@inlined
def block_length(
    offers: Records,
    t: int,
    capacity: float,
    tangle_min: float,
    tangle_max: float,
    drift: Records | None,
    kept: float,
) -> int:
    """The steps from t back that fit the lanes, merge, and can be taken from any level."""
    sides = len(offers[0]) // 2
    longest = min(LANES // (2 * sides), t + 1)
    for back in range(longest):
        step = offers[t - back]
        if not merges(
            step, 0.0 if drift is None else drift[t - back]["jump"], tangle_min, tangle_max
        ):
            return back
        if drift is not None:
            lowest = drift[t - back]["mwh"] + total_mwh(step[sides:])
            highest = drift[t - back]["mwh"] + kept * capacity - total_mwh(step[:sides])
            if lowest < 0.0 or highest > capacity:
                return back
            tangle_min, tangle_max = tangle_min * kept, tangle_max * kept
    return longest


@helper
def take_blocks(
    offers: Records,
    t: int,
    capacity: float,
    curve: Records,
    count: int,
    tangle_min: float,
    tangle_max: float,
    drift: Records | None,
    kept: float,
) -> tuple[int, int]:
    """Take the first `count` segments, from empty to full, back from step t while blocks last.

    Returns the first step not taken, and the new count. Under self-discharge, slopes stay through
    a block as they were at its first step, and the offers' rise instead.
    """
    slots, level, places = local_rows(), 0.0, len(offers[0])
    slopes, lefts, rights, prices = slots[0], slots[1], slots[2], slots[3]
    for i in range(count):
        slopes[i], lefts[i], rights[i] = curve[i]["slope"], level, level + curve[i]["mwh"]
        level = rights[i]
    while True:
        levels = everywhere(0.0)
        put(slopes, count, everywhere(nan))
        put(lefts, count, levels)
        put(rights, count, levels)
        length = block_length(offers, t, capacity, tangle_min, tangle_max, drift, kept)
        if length == 0 or count + 2 * LANES > ROW:
            return t, _in_order(slopes, rights, count, curve)
        put(prices, 0, levels)
        dearer = 1.0
        for back in range(length):
            for k in range(places):
                prices[back * places + k] = offers[t - back][k]["slope"] * dearer
            if drift is not None:
                dearer *= 1.0 / kept
        new, shrunk, alive = load(prices, 0), 1.0 / dearer, 0
        to_sales, to_purchases = _with_ties_broken(new, places)
        for first in range(0, count, LANES):
            for i in range(first, first + LANES):
                levels = where(to_sales < slopes[i], most(levels, rights[i]), levels)
            slope, left, right = load(slopes, first), load(lefts, first), load(rights, first)
            left, right = _move(
                offers, t, length, capacity, drift, kept, slope, slope, slope, left, right, False
            )
            alive += _keep(slots, alive, slope * shrunk, left, right)
        left, right = _move(
            offers, t, length, capacity, drift, kept, new, to_sales, to_purchases, levels, levels,
            True,
        )  # fmt: skip
        count = alive + _keep(slots, alive, new * shrunk, left, right)
        t, tangle_min, tangle_max = t - length, tangle_min * shrunk, tangle_max * shrunk


@inlined
def _with_ties_broken(slope: Array, places: int) -> tuple[Array, Array]:
    """The slopes of waiting offers as sales see them, and as purchases do.

    Among equal slopes, a new sale goes to the right and a new purchase to the left, so that the
    store stands idle in a tie. Until its step, an offer therefore differs by the least that it can.
    """
    nudge, to_sales, to_purchases = most(slope, 0.0 - slope) * _ULP + 1e-300, slope, slope
    for lane in range(LANES):
        if lane % places < places // 2:
            to_sales = where(only(lane), slope - nudge, to_sales)
        else:
            to_purchases = where(only(lane), slope + nudge, to_purchases)
    return to_sales, to_purchases


@inlined
def _move(
    offers: Records,
    t: int,
    length: int,
    capacity: float,
    drift: Records | None,
    kept: float,
    slope: Array,
    to_sales: Array,
    to_purchases: Array,
    left: Array,
    right: Array,
    own: bool,
) -> tuple[Array, Array]:
    """The edges a block earlier. For the block's `own` offers, it also sets their targets."""
    places, dearer, targets = len(offers[0]), 1.0, left
    for back in range(length):
        step, shift = offers[t - back], everywhere(-0.0)  # The compiler can drop a sum with -0.
        for k in range(places if own else 0):
            targets = where(only(back * places + k), left, targets)
        for k in range(places):
            price, mwh, lane = step[k]["slope"] * dearer, step[k]["mwh"], only(back * places + k)
            if k < places // 2:
                if own:
                    to_sales, right = where(lane, slope, to_sales), where(lane, right + mwh, right)
                shift = where(to_sales < price, shift + mwh, shift)
            else:
                if own:
                    to_purchases = where(lane, slope, to_purchases)
                    left = where(lane, left - mwh, left)
                shift = where(to_purchases > price, shift - mwh, shift)
        left, right = left + shift, right + shift
        if drift is not None:
            dearer, gained, wider = dearer * (1.0 / kept), drift[t - back]["mwh"], 1.0 / kept
            left, right = (left - gained) * wider, (right - gained) * wider
        left, right = most(left, 0.0), least(right, capacity)
        if own:  # Edges that have crossed stay crossed, but a waiting offer is not yet lost.
            left, right = least(left, capacity), most(right, 0.0)
    for back in range(length if own else 0):
        for k in range(places):
            offers[t - back][k]["target"] = targets[back * places + k]
    return left, right


@inlined
def _keep(slots: Array, at: int, slope: Array, left: Array, right: Array) -> int:
    """Store the segments that still have a width, from the slot `at`, and count them."""
    wide = right > left
    pack(slots[0], at, slope, wide)
    pack(slots[1], at, left, wide)
    pack(slots[2], at, right, wide)
    return count_of(wide)


@inlined
def _in_order(slopes: Array, rights: Array, count: int, curve: Records) -> int:
    """Sort the slots into segments by right edge, and count them. Equal edges leave a gap."""
    for i in range(count):
        curve[i]["mwh"] = 0.0
    for i in range(count):
        at = count - 1
        for first in range(0, count, LANES):
            at -= count_of(load(rights, first) > rights[i])
        curve[at]["slope"], curve[at]["mwh"] = slopes[i], rights[i]
    kept, level = 0, 0.0
    for i in range(count):
        edge = curve[i]["mwh"]
        if edge > level:
            curve[kept]["slope"], curve[kept]["mwh"] = curve[i]["slope"], edge - level
            kept, level = kept + 1, edge
    return kept
