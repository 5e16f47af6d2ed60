"""A cap on each day's output, as a charge on output that is found day by day.

Sweep a day with a charge c on each MWh generated, and add c times the cap. That curve lies above
the value of water under the cap, so the lowest of several is a bound on it, and is the curve that
the day before ends with. The charges are searched for as in `caps`, at a few levels. Going forward,
each day searches again at its true level, and mixes the plans either side of the cap.
"""

from math import inf, nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headrace.formulations.arrays import Array
from headrace.formulations.compiled import compiled, helper, inlined
from headrace.formulations.storage.features import Features
from headrace.formulations.storage.kernel.backward import closing_curve, reaches
from headrace.formulations.storage.kernel.batch import KernelInputs, buffer
from headrace.formulations.storage.kernel.checkpoints import opened, save, sweep_from
from headrace.formulations.storage.kernel.envelope import TIE, append
from headrace.formulations.storage.kernel.forward import next_level
from headrace.formulations.storage.kernel.offers import list_offers, series_of
from headrace.formulations.storage.kernel.records import DRIFT, DUST, NO_ROOM, SEGMENT, Records
from headrace.formulations.storage.kernel.spans import span
from headrace.formulations.storage.outcome import Draws
from headrace.formulations.storage.store import Schedule, Store, Trading, kept_share

ROOM = 1024

# The levels at which a day's charge is searched for, and the most charges that a search tries.
PROBES = 9
MOST_TRIALS = 40

# A search ends within this share of what the capped output is worth at the dearest price.
CLOSE = 2e-6

# The search at one level: the best plans found `over` and `under` the cap, the lowest bound, and
# the level `reached` and `output` of the plan being followed.
_FIELDS = "level", "over_mwh", "over", "under_mwh", "under", "bound", "reached", "output"
SEARCH = np.dtype([(name, "f8") for name in _FIELDS])


def solve(store: Store, trading: Trading, features: Features) -> Draws:
    """Schedules and their bounds. Of the features, it heeds only the cap on daily output."""
    assert features.max_daily_mwh is not None
    hours = trading.step_hours
    batch = KernelInputs.of(
        store, trading, cap=features.max_daily_mwh, kept=kept_share(store, hours)
    )
    (caps, kept), draws, steps = batch.more, len(batch.plants), batch.steps
    days = features.day_of_step(steps, hours)
    if (np.diff(days) < 0).any():
        return Draws.undecided(draws)
    firsts = np.concatenate([[0], np.flatnonzero(np.diff(days)) + 1, [steps]])
    longest, places = int(np.diff(firsts).max()), len(batch.limits_mw)
    stored, bounds = np.full((draws, steps), nan), np.full(draws, inf)

    def work(first: int, stop: int) -> None:
        room = ROOM
        while first < stop:
            first = _dispatch_draws(
                batch.plants, batch.prices, batch.limits_mw, batch.available, caps, kept,
                batch.step_hours, float(features.before.generated_today_mwh), firsts, first, stop,
                batch.offer_rows("markets", steps), batch.offer_rows("charged", longest),
                buffer("day's curve", SEGMENT, 2 * longest * places + 2 + room),
                buffer("day's scratch", SEGMENT, 5, room),
                buffer("day's log", SEGMENT, longest * room),
                buffer("day's marks", np.int64, longest + 1),
                buffer("midnights", SEGMENT, len(firsts) * room // 8 + room),
                buffer("midnight marks", np.int64, len(firsts) + 1),
                buffer("searches", SEARCH, PROBES), np.zeros(longest, DRIFT),
                np.zeros((3, longest)), stored, bounds,
            )  # fmt: skip
            room *= 4

    batch.spread(work, None, 40)
    plants = batch.plants[:, np.newaxis]
    opening = np.hstack([plants["start"], stored[:, :-1]])
    changes = stored - kept[0] * opening
    changes[np.abs(changes) <= DUST * plants["capacity"]] = 0.0
    pump = changes.clip(0) / (plants["round_trip"] * hours)
    schedule = Schedule((0.0 - changes).clip(0) / hours, pump, stored.clip(0, plants["capacity"]))
    return Draws.of(store, trading, features, schedule, bounds)


@compiled
def _dispatch_draws(
    plants: Records,
    prices: Array,
    limits_mw: Array,
    available: Array,
    caps: Array,
    kept_shares: Array,
    hours: float,
    used: float,
    firsts: NDArray[np.int64],
    first: int,
    stop: int,
    table: Records,
    charged: Records,
    curves: Records,
    scratches: Records,
    log: Records,
    marks: NDArray[np.int64],
    midnights: Records,
    midnight_marks: NDArray[np.int64],
    searches: Records,
    still: Records,
    plans: Array,
    stored: Array,
    bounds: Array,
) -> int:
    """Solve the draws from `first`. Returns `stop`, or the draw that needs larger buffers.

    The curve that day d ends with is the checkpoint saved[ends[d + 1]:ends[d]].
    """
    offers, curve, scratch = span(table), span(curves), span(scratches)
    saved, ends, days = span(midnights), span(midnight_marks), len(firsts) - 1
    for draw in range(first, stop):
        plant, levels = plants[draw], span(stored)[draw]
        cap, kept = series_of(caps, 0, draw)[0], series_of(kept_shares, 0, draw)[0]
        list_offers(table, plants, prices, limits_mw, available, hours, draw)
        dearest = 1.0
        for t in range(len(offers)):
            for k in range(len(offers[t])):
                dearest = max(dearest, abs(offers[t][k]["slope"]))
        head, tail, low, high = closing_curve(span(charged), plant, curve)
        count, bound, level = tail - head, 0.0, plant["start"]
        scratch[3][0:count] = curve[head:tail]
        ends[days] = 0
        for turn in range(-days, days):
            day, backward = (turn, False) if turn >= 0 else (-1 - turn, True)
            at = ends[day + 1]
            if backward:
                ends[day] = save(saved, at, scratch[3][:count], low, high)
                if ends[day] == NO_ROOM:
                    return draw
            begin, end = firsts[day], firsts[day + 1]
            count, low, high, rise, share = _search(
                offers, begin, end, plant, kept, max(cap - (0.0 if day else used), 0.0), dearest,
                saved[at : ends[day]], nan if backward else level, charged, curve, scratch,
                span(log), span(marks), span(searches)[: PROBES if backward else 1],
                span(still), span(plans),
            )  # fmt: skip
            if count == NO_ROOM:
                return draw
            if low > high:
                bounds[draw] = nan
                break
            if backward:
                bound += rise
                if day == 0:
                    if not reaches(level, low, high, plant["capacity"]):
                        bounds[draw] = nan
                        break
                    bounds[draw] = bound + _height(scratch[3][:count], level - low)
            elif share < 0.0:
                break
            else:
                over, under = span(plans)[1], span(plans)[2]
                for t in range(end - begin):
                    level = levels[begin + t] = under[t] + share * (over[t] - under[t])
    return stop


@helper
def _search(
    offers: Records,
    begin: int,
    end: int,
    plant: Any,
    kept: float,
    cap: float,
    dearest: float,
    closing: Records,
    level: float,
    charged: Records,
    curve: Records,
    scratch: Records,
    log: Records,
    marks: NDArray[np.int64],
    searches: Records,
    still: Records,
    plans: Array,
) -> tuple[int, float, float, float, float]:
    """Search one day's charge, at `level` or, if that is NaN, at levels across the store.

    It leaves the lowest curve in scratch[3], and the levels of the last search's plans over and
    under the cap in plans[1] and plans[2]. Returns that curve's count, low, high and height at low,
    and the share of the plan over the cap in their mixture, which is below 0 if both are over.
    """
    steps, capacity, places = end - begin, plant["capacity"], len(offers[0])
    day, tie = span(charged[:steps]), TIE * capacity * dearest
    closing_segments, closing_low, _ = opened(closing)
    count, least, charge, share, low, high = 0, inf, 0.0, 0.0, 0.0, 0.0
    for trial in range(MOST_TRIALS):
        for t in range(steps):
            day[t][0:places] = offers[begin + t]
            for k in range(places // 2):
                day[t][k]["slope"] -= charge
        memory = curve, scratch, log, marks
        head, tail, low, high = sweep_from(closing, day, capacity, memory, still, kept)
        if tail == NO_ROOM or 2 * (count + tail - head) + 2 > len(scratch[3]):
            return NO_ROOM, low, high, nan, nan
        if low > high:
            break
        for p in range(len(searches) if trial == 0 else 0):
            search = searches[p]
            search["level"] = level if len(searches) == 1 else low + (high - low) * p / (PROBES - 1)
            search["over_mwh"], search["under_mwh"], search["bound"] = inf, -inf, inf
        _follow(day, searches, capacity, kept, log, marks, plans[0])
        found, start = curve[head:tail], searches[0]["level"]
        rise = _revenue(day, start, kept, plans[0]) + charge * cap - _height(found, start - low)
        rise += _height(closing_segments, plans[0][steps - 1] - closing_low)
        if len(searches) > 1:
            count = _lower(scratch[3][:count], least - rise, found, scratch[4], tie)
            scratch[3][0:count] = scratch[4][:count]
            least = min(least, rise)
        widest, following = CLOSE * dearest * cap / (1 if len(searches) > 1 else 10), nan
        for p in range(len(searches)):
            search, output = searches[p], searches[p]["output"]
            bound = rise + _height(found, search["level"] - low)
            search["bound"] = min(search["bound"], bound)
            side = _note(search, output, bound + charge * (output - cap), cap, DUST * capacity)
            if side and len(searches) == 1:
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
def _revenue(day: Records, level: float, kept: float, levels: Array) -> float:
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
def _height(curve: Records, mwh: float) -> float:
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
