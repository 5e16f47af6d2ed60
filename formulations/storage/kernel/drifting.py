"""The exact dispatch of a store whose level drifts, by a river or self-discharge, or is cyclic.

It is compiled apart from the simple store's kernel, so that only its users wait for it.

Most cycles need no search. Give the water at the end any value f, and let g be the value at the
start that follows. No cycle earns more than the highest g - f, and a plan that ends where it began,
at such a level, earns that. Taking f from an earlier sweep of the same year makes g - f level.
`carry_over` searches for the cycles that this does not close.
"""

from dataclasses import replace
from math import ceil, inf, isnan, isqrt, nan

import numpy as np
from numpy.typing import NDArray

from headrace.formulations.arrays import Array, Number
from headrace.formulations.compiled import compiled, helper
from headrace.formulations.storage.features import Features, Water
from headrace.formulations.storage.kernel.backward import closing_curve, reaches
from headrace.formulations.storage.kernel.batch import KernelInputs, buffer, with_room
from headrace.formulations.storage.kernel.checkpoints import (
    Memory,
    opened,
    save,
    sweep_from,
    sweep_in_stretches,
)
from headrace.formulations.storage.kernel.forward import next_level
from headrace.formulations.storage.kernel.offers import at_step, list_offers, series_of
from headrace.formulations.storage.kernel.records import DRIFT, DUST, SEGMENT, Records
from headrace.formulations.storage.kernel.spans import span
from headrace.formulations.storage.kernel.water import add_up_water, offers_with_water
from headrace.formulations.storage.outcome import Draws
from headrace.formulations.storage.store import Schedule, Store, Trading, kept_share

# The segments first set aside for a curve, and the most. A draw that needs more is left undecided.
ROOM, MOST_ROOM = 2**12, 2**18

# Up to this many steps times room, a series is logged whole, in about 130 MB.
WHOLE = 2**29

# Sweeps of a cyclic year, after which a draw whose plan does not close is left undecided.
LAPS = 4

# A cycle this close to its bound, in money for each MWh of the plant's size, needs no further lap.
CLOSED = 1e-7


def solve(
    store: Store, trading: Trading, features: Features, schedules: bool, charge: Number = nan
) -> Draws:
    """The optimum of each draw. Of the features, it heeds natural flows and `cyclic`.

    With a `charge`, a cycle need not close, but pays that for each MWh by which it ends lower. Its
    `sums` are then its start and what it used, and its totals are before the charge.
    """
    water, hours = features.water or Water(), trading.step_hours
    batch = KernelInputs.of(
        store,
        trading,
        inflow=water.inflow_mw,
        evaporation=water.evaporation_mw,
        release=water.min_release_mw,
        kept=kept_share(store, hours),
        charge=charge,
    )
    inflow, evaporation, release, kept, charges = batch.more
    draws, steps = len(batch.plants), batch.steps
    sums = np.full((draws, 8), nan)
    series = np.full((draws, 4, steps), nan) if schedules else None

    def work(first: int, stop: int) -> None:
        market = batch.offer_rows("markets", steps)
        table = batch.offer_rows("table", steps, 2) if features.water else market

        def attempt(first: int, room: int) -> int:
            length = steps if steps * room <= WHOLE else isqrt(steps) + 1
            logged = max(64, length // 64) * room
            return _dispatch_draws(
                batch.plants, batch.prices, batch.limits_mw, batch.available,
                inflow, evaporation, release, kept, charges, batch.step_hours,
                features.cyclic, first, stop, market, table,
                buffer("drifts", DRIFT, steps), buffer("moves", np.float64, steps),
                buffer("long curve", SEGMENT, 2 * span(table)[:length].size + 2 + room),
                buffer("scratch", SEGMENT, 3, room), buffer("long log", SEGMENT, logged),
                buffer("marks", np.int64, length + 1),
                buffer("checkpoints", SEGMENT, (2 if length == steps else 64) * room + 2),
                np.zeros(ceil(steps / length) + 2, np.int64),
                buffer("series", np.float64, 1, 4, steps) if series is None else series, sums,
            )  # fmt: skip

        sums[with_room(attempt, first, stop, ROOM, MOST_ROOM), 5] = inf

    batch.spread(work, None, 3)
    totals, schedule = replace(batch, single=False).totals(sums), None
    if series is not None:
        generate, pump, stored, spill = series.swapaxes(0, 1)
        schedule = Schedule(generate, pump, stored, {"spill_mw": spill} if features.water else {})
    bound = np.where(sums[:, 5] == inf, inf, totals.revenue + sums[:, 5])
    if not np.isnan(charge).all():
        return Draws(totals, bound, {"start_mwh": sums[:, 6], "used_mwh": sums[:, 7]})
    return Draws(totals, bound, {"spilled_mwh": sums[:, 4]} if features.water else {}, schedule)


@compiled
def _dispatch_draws(
    plants: Records,
    prices: Array,
    limits_mw: Array,
    available: Array,
    inflow_mw: Array,
    evaporation_mw: Array,
    release_mw: Array,
    kept_shares: Array,
    charges: Array,
    hours: float,
    cyclic: bool,
    first: int,
    stop: int,
    markets: Records,
    offers: Records,
    drifts: Records,
    moves: Array,
    curves: Records,
    scratches: Records,
    logs: Records,
    marks: NDArray[np.int64],
    checkpoints: Records,
    checkpoint_ends: NDArray[np.int64],
    series: Array,
    sums: Array,
) -> int:
    """Solve the draws from `first`. Returns `stop`, or the draw that needs larger buffers.

    A row of `sums` gets sales, purchases, MWh generated, pumped and spilt, how much more a schedule
    may earn, the start level, and the fall from there to the end. It is NaN where there is none.
    """
    market, table, drift, changes = span(markets), span(offers), span(drifts), span(moves)
    memory, length = (span(curves), span(scratches), span(logs), span(marks)), len(marks) - 1
    curve, saved, ends = span(curves), span(checkpoints), span(checkpoint_ends)
    last = len(ends) - 2
    for draw in range(first, stop):
        plant, kept = plants[draw], series_of(kept_shares, 0, draw)[0]
        inflow, release = series_of(inflow_mw, 0, draw), series_of(release_mw, 0, draw)
        evaporation, rows = series_of(evaporation_mw, 0, draw), series[min(draw, len(series) - 1)]
        capacity, stored = plant["capacity"], span(rows)[2]
        size = max(capacity, plant["generate_mwh"])
        list_offers(markets, plants, prices, limits_mw, available, hours, draw)
        for t in range(len(table)):
            pivot = jump = 0.0
            if len(table[t]) > len(market[t]):
                least = at_step(release, t) * hours
                spill = max(at_step(inflow, t) * hours, least)
                pivot, jump = offers_with_water(market[t], table[t], spill, least)
            drift[t]["pivot"], drift[t]["jump"] = pivot, jump
            drift[t]["mwh"] = (at_step(inflow, t) - at_step(evaporation, t)) * hours - pivot

        head, tail, low, high = closing_curve(table[:length], plant, curve)
        start, end, shortfall = plant["start"], nan, inf
        charge = series_of(charges, 0, draw)[0]
        closes, segments = cyclic and isnan(charge), curve[head:tail]
        if not isnan(charge):
            segments[0]["slope"] = charge
        for lap in range(LAPS if closes else 1):
            ends[last] = save(saved, 0, segments, low, high)
            fits, feasible = sweep_in_stretches(
                table, length, capacity, memory, drift, kept, saved, ends
            )
            if not fits:
                return draw
            if feasible:
                segments, low, high = opened(saved[ends[1] : ends[0]])
            if not (feasible and (cyclic or reaches(start, low, high, size))):
                shortfall = nan
                break
            if closes and lap == 0:
                continue
            closing, closing_low = opened(saved[: ends[last]])[:2]
            if cyclic:
                start = _lead(segments, low, closing, closing_low, low)[1]
            for _ in range(2 if closes else 1):
                end = _follow(
                    table, start, capacity, memory, drift, kept, saved, ends, stored, changes
                )
                if not closes or abs(end - start) <= 1e3 * DUST * size:
                    shortfall = (
                        _lead(segments, low, closing, closing_low, start)[0] if closes else 0.0
                    )
                    break
                start, shortfall = end, inf
            if shortfall <= CLOSED * size:
                break
        sums[draw, 5], sums[draw, 6], sums[draw, 7] = shortfall, start, start - end
        if not (isnan(shortfall) or shortfall == inf):
            add_up_water(
                market, table, plant, hours, inflow, release, drift, changes,
                span(rows), span(sums)[draw],
            )  # fmt: skip
    return stop


@helper
def _follow(
    offers: Records,
    level: float,
    capacity: float,
    memory: Memory,
    drift: Records,
    kept: float,
    saved: Records,
    ends: NDArray[np.int64],
    stored: Array,
    changes: Array,
) -> float:
    """Write each step's level, and its change from where it drifted to. Returns the last level."""
    log, marks, length = memory[2], memory[3], len(memory[3]) - 1
    for i in range(len(ends) - 2):
        first, stop = i * length, min((i + 1) * length, len(offers))
        if length < len(offers):
            checkpoint = saved[ends[i + 2] : ends[i + 1]]
            sweep_from(checkpoint, offers[first:stop], capacity, memory, drift[first:stop], kept)
        for t in range(first, stop):
            drifted = kept * level + drift[t]["mwh"]
            window = log[marks[t - first + 1] : marks[t - first]]
            level = next_level(offers[t], drifted, window, capacity, drift[t]["jump"])
            changes[t] = level - drifted if abs(level - drifted) > DUST * capacity else 0.0
            stored[t] = min(max(level, 0.0), capacity)
    return level


@helper
def _lead(
    curve: Records, low: float, other: Records, other_low: float, level: float
) -> tuple[float, float]:
    """How far curve - other at `level` is below its highest, and the level where it is highest."""
    at, j, other_end = low, -1, other_low
    ahead, best, best_at, at_level = 0.0, 0.0, low, 0.0
    for i in range(len(curve)):
        end = at + curve[i]["mwh"]
        while at < end:
            if other_end <= at:
                if j + 1 == len(other):
                    return best - at_level, best_at
                j += 1
                other_end += other[j]["mwh"]
                continue
            stop = min(end, other_end)
            slope = curve[i]["slope"] - other[j]["slope"] if j >= 0 else 0.0
            at_level += slope * max(min(stop, level) - at, 0.0)
            ahead, at = ahead + slope * (stop - at), stop
            if ahead > best:
                best, best_at = ahead, at
    return best - at_level, best_at
