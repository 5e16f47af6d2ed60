"""The charge on output that holds one day to its cap, searched for at a few levels at once.

Sweep the day with a charge c on each MWh generated, and add c times the cap. That curve lies above
the value of water under the cap, so the lowest of several is a bound on it. Each level's search is
that of `charges`, but a charge tried for one serves them all.
"""

from math import inf, nan
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from headrace.formulations.arrays import Array
from headrace.formulations.compiled import helper, inlined
from headrace.formulations.storage.kernel.checkpoints import Memory, opened, sweep_from
from headrace.formulations.storage.kernel.envelope import TIE, append
from headrace.formulations.storage.kernel.forward import next_level
from headrace.formulations.storage.kernel.records import DUST, NO_ROOM, Records

MOST_TRIALS = 40

# A search ends within this share of what the capped output is worth at the dearest price.
CLOSE = 2e-6

# The search at one level: the best plans found `over` and `under` the cap, the lowest bound, and
# the level `reached` and `output` of the plan being followed.
_FIELDS = "level", "over_mwh", "over", "under_mwh", "under", "bound", "reached", "output"
SEARCH = np.dtype([(name, "f8") for name in _FIELDS])

# What a day is searched in: the searches, its charged offers, a sweep's memory, a drift of
# nothing, and three plans of levels.
Work: TypeAlias = tuple[Records, Records, Memory, Records, Array]


@helper
def search_day(
    offers: Records,
    closing: Records,
    capacity: float,
    kept: float,
    cap: float,
    dearest: float,
    number: int,
    count: int,
    least: float,
    work: Work,
) -> tuple[int, float, float, float, float]:
    """Search the day that ends at the checkpoint `closing`, at the levels of `number` searches.

    With several levels, it lowers the curve scratch[3][:count], which begins `least` above
    `closing`. With one, it leaves the levels of the plans over and under the cap in plans[1] and
    plans[2]. Returns that curve's count, low, high and height, and the share of the plan over the
    cap in their mixture, which is below 0 if both are over.
    """
    searches, charged, memory, still, plans = work
    curve, scratch, log, marks = memory
    searches, steps, places, alone = searches[:number], len(offers), len(offers[0]), number == 1
    day, tie = charged[:steps], TIE * capacity * dearest
    closing_segments, closing_low, _ = opened(closing)
    charge, share, low, high = 0.0, 0.0, 0.0, 0.0
    for trial in range(MOST_TRIALS):
        for t in range(steps):
            day[t][0:places] = offers[t]
            for k in range(places // 2):
                day[t][k]["slope"] -= charge
        head, tail, low, high = sweep_from(closing, day, capacity, memory, still, kept)
        if tail == NO_ROOM or 2 * (count + tail - head) + 2 > len(scratch[3]):
            return NO_ROOM, low, high, nan, nan
        if low > high:
            break
        for p in range(len(searches) if trial == 0 else 0):
            search = searches[p]
            search["level"] = min(max(search["level"], low), high)
            search["over_mwh"], search["under_mwh"], search["bound"] = inf, -inf, inf
        _follow(day, searches, capacity, kept, log, marks, plans[0])
        found, start = curve[head:tail], searches[0]["level"]
        rise = revenue_of(day, start, kept, plans[0]) + charge * cap - height(found, start - low)
        rise += height(closing_segments, plans[0][steps - 1] - closing_low)
        if not alone:
            count = _lower(scratch[3][:count], least - rise, found, scratch[4], tie)
            scratch[3][0:count] = scratch[4][:count]
            least = min(least, rise)
        widest, following = CLOSE * dearest * cap / (10 if alone else 1), nan
        for p in range(len(searches)):
            search, output = searches[p], searches[p]["output"]
            bound = rise + height(found, search["level"] - low)
            search["bound"] = min(search["bound"], bound)
            side = _note(search, output, bound + charge * (output - cap), cap, DUST * capacity)
            if side and alone:
                plans[side][0:steps] = plans[0][:steps]
            share, gap, next_charge = _mixture(search, cap, 0.0 if trial else 3 * dearest)
            if gap > widest:
                widest, following = gap, next_charge
        if not following >= 0.0 or following == charge:
            break
        charge = following
    return count, low, high, least, share


@helper
def _follow(
    day: Records,
    searches: Records,
    capacity: float,
    kept: float,
    log: Records,
    marks: NDArray[np.int64],
    levels: Array,
) -> None:
    """Find each search's output, and write the first one's level after each step.

    The searches go side by side, so that the processor need not wait for one step to end.
    """
    for p in range(len(searches)):
        searches[p]["reached"], searches[p]["output"] = searches[p]["level"], 0.0
    for t in range(len(day)):
        window = log[marks[t + 1] : marks[t]]
        for p in range(len(searches)):
            search, before = searches[p], kept * searches[p]["reached"]
            search["reached"] = next_level(day[t], before, window, capacity, 0.0)
            search["output"] += max(before - search["reached"], 0.0)
        levels[t] = searches[0]["reached"]


@helper
def revenue_of(day: Records, level: float, kept: float, levels: Array) -> float:
    """What it earns to go from `level` through `levels`, trading in merit order."""
    revenue, sides = 0.0, len(day[0]) // 2
    for t in range(len(day)):
        out, into = kept * level - levels[t], levels[t] - kept * level
        for k in range(sides):
            sale, purchase = day[t][sides - 1 - k], day[t][sides + k]
            revenue += sale["slope"] * min(max(out, 0.0), sale["mwh"])
            revenue -= purchase["slope"] * min(max(into, 0.0), purchase["mwh"])
            out, into = out - sale["mwh"], into - purchase["mwh"]
        level = levels[t]
    return revenue


@inlined
def _note(search: Any, output: float, revenue: float, cap: float, dust: float) -> int:
    """Keep a plan that is the nearest yet to the cap. Returns 1 if over, 2 if under, or else 0."""
    if cap + dust < output <= search["over_mwh"]:
        search["over_mwh"], search["over"] = output, revenue
        return 1
    if search["under_mwh"] <= output <= cap + dust:
        search["under_mwh"], search["under"] = output, revenue
        return 2
    return 0


@inlined
def _mixture(search: Any, cap: float, prohibitive: float) -> tuple[float, float, float]:
    """The share of the plan over the cap, the mixture's gap to the bound, and the next charge."""
    if search["under_mwh"] < 0.0:
        return -1.0, inf if prohibitive else 0.0, prohibitive
    if search["over_mwh"] == inf:
        return 0.0, 0.0, 0.0
    excess, gain = search["over_mwh"] - search["under_mwh"], search["over"] - search["under"]
    share = max(cap - search["under_mwh"], 0.0) / excess
    return share, search["bound"] - search["under"] - share * gain, gain / excess


@helper
def height(curve: Records, mwh: float) -> float:
    """How much the curve rises over its first `mwh`."""
    height = 0.0
    for i in range(len(curve)):
        height += curve[i]["slope"] * max(min(curve[i]["mwh"], mwh), 0.0)
        mwh -= curve[i]["mwh"]
    return height


@helper
def _lower(a: Records, ahead: float, b: Records, out: Records, tie: float) -> int:
    """The lower of two curves over the same levels. `a` begins `ahead` of `b`, or is empty."""
    count, i, other, other_width = 0, 0, 0.0, 0.0
    for j in range(len(b)):
        slope, width = b[j]["slope"], b[j]["mwh"]
        while width > 0.0:
            if other_width <= 0.0:
                other, other_width = (a[i]["slope"], a[i]["mwh"]) if i < len(a) else (slope, inf)
                i += 1
            part = min(width, other_width)
            after = ahead + (other - slope) * part
            if min(ahead, after) >= 0.0:
                count = append(out, count, slope, part, tie)
            elif max(ahead, after) <= 0.0:
                count = append(out, count, other, part, tie)
            else:
                crossing = part * ahead / (ahead - after)
                count = append(out, count, max(slope, other), crossing, tie)
                count = append(out, count, min(slope, other), part - crossing, tie)
            ahead, width, other_width = after, width - part, other_width - part
    return count
