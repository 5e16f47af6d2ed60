"""Follow the plan that the backward pass left, from the start level, and add up the trades."""

from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headrace.formulations.arrays import Array
from headrace.formulations.compiled import helper, inlined
from headrace.formulations.storage.kernel.envelope import tie_of
from headrace.formulations.storage.kernel.offers import total_mwh
from headrace.formulations.storage.kernel.records import DUST, SLIVER, Records


@helper
def follow_plan(
    offers: Records, plant: Any, log: Records, marks: NDArray[np.int64], changes: Array
) -> None:
    """Write the change of level in each step. Of equally good moves it makes the smallest."""
    level, capacity = plant["start"], plant["capacity"]
    for t in range(len(offers)):
        reached = next_level(offers[t], level, log[marks[t + 1] : marks[t]], capacity, 0.0)
        change = reached - level
        changes[t] = change if abs(change) > DUST * capacity else 0.0
        level = reached


@inlined
def next_level(step: Records, level: float, window: Records, capacity: float, jump: float) -> float:
    if len(window):
        return _best_in_window(step, level, window, capacity, jump)
    return _towards_targets(step, level)


@inlined
def _towards_targets(step: Records, level: float) -> float:
    sides = len(step) // 2
    if sides == 1:  # The same, in half as many operations that wait for each other.
        sale, purchase = step[0], step[1]
        filled = purchase["target"] if purchase["mwh"] > 0.0 else -inf
        sold = max(min(level, sale["target"]), level - sale["mwh"])
        return max(sold, min(filled, level + purchase["mwh"]))
    for k in range(sides, 2 * sides):
        level = max(level, min(step[k]["target"], level + step[k]["mwh"]))
    for k in range(sides - 1, -1, -1):
        level = min(level, max(step[k]["target"], level - step[k]["mwh"]))
    return level


@helper
def _best_in_window(
    step: Records, level: float, window: Records, capacity: float, jump: float
) -> float:
    """Walk up through the levels within reach, and keep the best of revenue plus value.

    window[0] holds the level at which the window begins. The best level lies in the window, or
    else as near to it as the ratings allow.
    """
    sides = len(step) // 2
    lowest, tie = level, 100 * tie_of(step, capacity)
    for k in range(sides):
        lowest -= step[k]["mwh"]
    at = max(lowest, window[0]["mwh"])
    best, best_gain, gain = at, 0.0, 0.0
    i, segment_end, offer_end = 0, window[0]["mwh"], lowest
    for k in range(2 * sides):
        if k == sides and at <= level + slack(step, capacity):
            gain -= jump
        offer_end += step[k]["mwh"]
        while at < offer_end:
            if segment_end <= at:
                i += 1
                if i == len(window):
                    return best
                segment_end += window[i]["mwh"]
                continue
            stop = min(segment_end, offer_end)
            gain += (window[i]["slope"] - step[k]["slope"]) * (stop - at)
            at = stop
            if gain > best_gain + (-tie if k < sides else tie):
                best, best_gain = at, max(gain, best_gain)
    return min(best, offer_end)


@inlined
def slack(step: Records, capacity: float) -> float:
    """A purchase this small is a way up a jump in the value, and no reason to start the pumps."""
    return 2 * SLIVER * (capacity + total_mwh(step[len(step) // 2 :]))


@helper
def add_up(offers: Records, plant: Any, changes: Array, sums: Array) -> None:
    """Write sales, purchases, MWh generated and MWh pumped, trading in merit order."""
    sides = len(offers[0]) // 2
    sales, purchases, generated, stored = 0.0, 0.0, 0.0, 0.0
    for t in range(len(offers)):
        out, into = max(-changes[t], 0.0), max(changes[t], 0.0)
        generated += out
        stored += into
        for k in range(sides):
            sale, purchase = offers[t][sides - 1 - k], offers[t][sides + k]
            sold, bought = min(out, sale["mwh"]), min(into, purchase["mwh"])
            sales += sold * sale["price"]
            purchases += bought * purchase["price"]
            out -= sold
            into -= bought
    sums[0], sums[1] = sales, purchases / plant["round_trip"]
    sums[2], sums[3] = generated, stored / plant["round_trip"]
