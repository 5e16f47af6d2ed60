"""A cap on each day's output, met by a charge on output that is found day by day.

Going backward, `one_day` bounds the value of water at each midnight, closely at a few levels. Going
forward, each day searches again at its true level, and mixes the plans either side of the cap. If
the schedule falls short of the bound, a further round lowers the bounds near the levels it took.
"""

from math import inf, isnan, nan
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from headrace.formulations.arrays import Array
from headrace.formulations.compiled import compiled, helper
from headrace.formulations.storage.features import Features
from headrace.formulations.storage.kernel.backward import closing_curve, reaches
from headrace.formulations.storage.kernel.batch import KernelInputs, buffer, with_room
from headrace.formulations.storage.kernel.checkpoints import opened, save
from headrace.formulations.storage.kernel.offers import list_offers, series_of
from headrace.formulations.storage.kernel.one_day import (
    SEARCH,
    Work,
    height,
    revenue_of,
    search_day,
)
from headrace.formulations.storage.kernel.records import DRIFT, DUST, NO_ROOM, SEGMENT, Records
from headrace.formulations.storage.kernel.spans import span
from headrace.formulations.storage.outcome import Draws
from headrace.formulations.storage.store import Schedule, Store, Trading, kept_share

# The segments first set aside for a curve, and the most. A draw that needs more is left undecided.
ROOM, MOST_ROOM = 2**10, 2**16

# The levels at which a day's charge is searched for: across the store, and then near the schedule.
PROBES, NEAR_PROBES = 9, 3

# Rounds end within this share of the bound, or when the gap hardly narrows.
ROUNDS, CLOSE, NARROWER = 12, 1e-4, 0.9

# The offers, each day's first step, the cap, what of it the first day has used, the share that a
# step keeps, and the steepest offer.
Year: TypeAlias = tuple[Records, NDArray[np.int64], float, float, float, float]

# Checkpoints, and where each ends.
Bank: TypeAlias = tuple[Records, NDArray[np.int64]]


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

        def attempt(first: int, room: int) -> int:
            return _dispatch_draws(
                batch.plants, batch.prices, batch.limits_mw, batch.available, caps, kept,
                batch.step_hours, float(features.before.generated_today_mwh), firsts, first, stop,
                batch.offer_rows("markets", steps), batch.offer_rows("charged", longest),
                buffer("day's curve", SEGMENT, 2 * longest * places + 2 + room),
                buffer("day's scratch", SEGMENT, 5, room),
                buffer("day's log", SEGMENT, longest * room),
                buffer("day's marks", np.int64, longest + 1),
                buffer("midnights", SEGMENT, 2, len(firsts) * room // 8 + room + 1),
                buffer("midnight marks", np.int64, 2, len(firsts) + 1), np.empty(len(firsts)),
                buffer("searches", SEARCH, PROBES), np.zeros(longest, DRIFT),
                np.zeros((3, longest)), np.empty(steps), stored, bounds,
            )  # fmt: skip

        too_large = with_room(attempt, first, stop, ROOM, MOST_ROOM)
        stored[too_large], bounds[too_large] = nan, inf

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
    heights: Array,
    probes: Records,
    still: Records,
    plans: Array,
    tried: Array,
    stored: Array,
    bounds: Array,
) -> int:
    """Solve the draws from `first`. Returns `stop`, or the draw that needs larger buffers.

    Rounds take turns at two banks of checkpoints. `heights` has the value at each one's low.
    """
    offers, levels = span(table), span(tried)
    banks, bank_ends = span(midnights), span(midnight_marks)
    memory = span(curves), span(scratches), span(log), span(marks)
    work = span(probes), span(charged), memory, span(still), span(plans)
    for draw in range(first, stop):
        plant, best, gap, dearest = plants[draw], -inf, inf, 1.0
        cap, kept = series_of(caps, 0, draw)[0], series_of(kept_shares, 0, draw)[0]
        list_offers(table, plants, prices, limits_mw, available, hours, draw)
        for t in range(len(offers)):
            for k in range(len(offers[t])):
                dearest = max(dearest, abs(offers[t][k]["slope"]))
        year = offers, span(firsts), cap, used, kept, dearest
        for turn in range(ROUNDS):
            latest = banks[turn % 2], bank_ends[turn % 2]
            earlier = banks[1 - turn % 2], bank_ends[1 - turn % 2]
            near = levels[: len(levels) if turn else 0]
            bounds[draw] = _bound(year, plant, work, latest, earlier, span(heights), near)
            if bounds[draw] == -inf:
                return draw
            if isnan(bounds[draw]):
                break
            revenue = _schedule(year, plant, work, latest, levels)
            if revenue == -inf:
                return draw
            if revenue > best:
                best, span(stored)[draw][0 : len(levels)] = revenue, levels
            left = bounds[draw] - best
            if isnan(revenue) or not CLOSE * abs(best) < left <= NARROWER * gap:
                break
            gap = left
    return stop


@helper
def _bound(
    year: Year, plant: Any, work: Work, latest: Bank, earlier: Bank, heights: Array, near: Array
) -> float:
    """Save each midnight's curve, and return the bound: NaN if infeasible, -inf if out of room.

    After a round that took the levels `near`, the curves begin as the `earlier` ones.
    """
    offers, firsts, cap, used, kept, dearest = year
    searches, charged, memory = work[:3]
    (saved, ends), days, capacity = latest, len(firsts) - 1, plant["capacity"]
    head, tail, low, high = closing_curve(charged, plant, memory[0])
    ends[days + 1], heights[days], lowest, count = 0, 0.0, memory[1][3], 0
    ends[days] = save(saved, 0, memory[0][head:tail], low, high)
    for day in range(days - 1, -1, -1):
        number, middle, spacing = PROBES, capacity / 2, capacity / (PROBES - 1)
        count, least = 0, inf
        if len(near):
            number, middle = NEAR_PROBES, near[firsts[day] - 1] if day else plant["start"]
            segments = opened(earlier[0][earlier[1][day + 1] : earlier[1][day]])[0]
            count, least = len(segments), heights[day] - heights[day + 1]
            lowest[0:count], spacing = segments, min(spacing, cap) / NEAR_PROBES
        for p in range(number):
            searches[p]["level"] = middle + (p - number // 2) * spacing
        count, low, high, rise, _ = search_day(
            offers[firsts[day] : firsts[day + 1]], saved[ends[day + 2] : ends[day + 1]], capacity,
            kept, max(cap - (0.0 if day else used), 0.0), dearest, number, count, least, work,
        )  # fmt: skip
        if count == NO_ROOM or low > high:
            return -inf if count == NO_ROOM else nan
        heights[day] = heights[day + 1] + rise
        ends[day] = save(saved, ends[day + 1], lowest[:count], low, high)
        if ends[day] == NO_ROOM:
            return -inf
    bound: float = heights[0] + height(lowest[:count], plant["start"] - low)
    return bound if reaches(plant["start"], low, high, capacity) else nan


@helper
def _schedule(year: Year, plant: Any, work: Work, latest: Bank, levels: Array) -> float:
    """Write the levels, and return the revenue: NaN at a dead end, -inf if out of room."""
    offers, firsts, cap, used, kept, dearest = year
    (saved, ends), level, over, under = latest, plant["start"], work[4][1], work[4][2]
    for day in range(len(firsts) - 1):
        work[0][0]["level"] = level
        count, low, high, _, share = search_day(
            offers[firsts[day] : firsts[day + 1]], saved[ends[day + 2] : ends[day + 1]],
            plant["capacity"], kept, max(cap - (0.0 if day else used), 0.0), dearest,
            1, 0, inf, work,
        )  # fmt: skip
        if count == NO_ROOM or share < 0.0 or low > high:
            return -inf if count == NO_ROOM else nan
        for t in range(firsts[day + 1] - firsts[day]):
            level = levels[firsts[day] + t] = under[t] + share * (over[t] - under[t])
    return revenue_of(offers, plant["start"], kept, levels)
