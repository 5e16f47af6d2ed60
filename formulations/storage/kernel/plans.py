"""The compiled loop of a rolling plan, which `storage.rolling` states."""

from math import isnan, nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headrace.formulations.arrays import Array
from headrace.formulations.compiled import compiled, helper, inlined
from headrace.formulations.errors import SolveError
from headrace.formulations.storage.kernel.backward import closing_curve, reaches, sweep
from headrace.formulations.storage.kernel.batch import KernelInputs, buffer, with_room
from headrace.formulations.storage.kernel.forecast import MEMORY, expected, fading, forget, learn
from headrace.formulations.storage.kernel.forward import follow_plan
from headrace.formulations.storage.kernel.offers import list_offers
from headrace.formulations.storage.kernel.records import DUST, NO_ROOM, SEGMENT, Records
from headrace.formulations.storage.kernel.spans import span
from headrace.formulations.storage.store import OUT_OF_REACH, Schedule, Store, Trading

Steps = NDArray[np.int64]


def rolled(store: Store, trading: Trading, windows: Steps, tails: Steps, hours: Steps) -> Schedule:
    """The schedule that follows a plan for each of the `windows`, with `tails` steps of forecast.

    In a batch, a draw that cannot reach its end level is NaN.
    """
    batch = KernelInputs.of(store, trading)
    changes = np.empty((len(batch.plants), batch.steps))
    longest = int((windows[:, 2] - windows[:, 0]).max() + tails.max())
    layers, sides = len(batch.prices), len(batch.limits_mw)
    fades = fading(int(tails.max()), batch.step_hours)

    def work(first: int, stop: int) -> None:
        # Every series of a window, laid out as those of the batch, but for one draw.
        view = tuple(
            np.empty((len(series), 1, longest if series.shape[2] > 1 or blocks else 1))
            for series, blocks in (
                (batch.prices, True),
                (batch.limits_mw, batch.step_hours < 1),
                (batch.available, batch.step_hours < 1),
            )
        )

        def attempt(first: int, room: int) -> int:
            return _roll_draws(
                batch.plants, batch.prices, batch.limits_mw, batch.available, batch.step_hours,
                first, stop, windows, tails, hours, fades, view,
                batch.plants[:1].copy(), np.empty(layers, MEMORY),
                batch.offer_rows("markets", batch.steps), batch.offer_rows("plan", longest),
                np.empty((batch.steps + 1, 2)),
                buffer("plan_curve", SEGMENT, 2 * longest * sides + 2 + room),
                buffer("plan_scratch", SEGMENT, 3, room), buffer("plan_log", SEGMENT, 64 * room),
                np.empty(longest + 1, np.int64), changes,
            )  # fmt: skip

        if with_room(attempt, first, stop, 2**10, 2**18):
            raise SolveError(
                "A plan does not fit in memory. Shorten the horizon.", key="horizon_hours"
            )

    batch.spread(work, None, max(1, len(windows) * longest * sides // (2 * batch.steps)))
    if batch.single and np.isnan(changes).any():
        raise SolveError(OUT_OF_REACH, key="end_level")
    return batch.schedule(changes)


@compiled
def _roll_draws(
    plants: Records,
    prices: Array,
    limits_mw: Array,
    available: Array,
    step_hours: float,
    first: int,
    stop: int,
    windows: Steps,
    tails: Steps,
    hours: Steps,
    fades: Array,
    view: tuple[Array, ...],
    opening: Records,
    memories: Records,
    year: Records,
    table: Records,
    corridor: Array,
    curve: Records,
    scratch: Records,
    log: Records,
    marks: Steps,
    changes: Array,
) -> int:
    """Plan the draws from `first`. Returns `stop`, or the draw that needs larger buffers."""
    steps = len(year)
    for draw in range(first, stop):
        plant, row = plants[draw], span(changes)[draw]
        tail, slack = tails[min(draw, len(tails) - 1)], 1e3 * DUST * plant["capacity"]
        list_offers(year, plants, prices, limits_mw, available, step_hours, draw)
        _fill_corridor(span(year), plant, span(corridor))
        level, learned = plant["start"], 0
        if not corridor[0, 0] - slack <= level <= corridor[0, 1] + slack:
            for t in range(steps):
                row[t] = nan
            continue
        opening[0] = plant
        for k in range(len(memories)):
            forget(memories[k])
        for w in range(len(windows)):
            begin, kept, known = windows[w, 0], windows[w, 1], windows[w, 2]
            rows, end = known - begin, min(known + tail, steps)
            _copy_offers(span(year), begin, span(table), rows)
            if end > known:
                _learn_prices(memories, prices, draw, hours, step_hours, learned, known)
                learned = known
                blocks = _forecast_blocks(
                    memories, limits_mw, available, draw, hours, fades, known, end, view
                )
                ahead = table[rows : rows + blocks]
                list_offers(ahead, plants, view[0], view[1], view[2], step_hours, draw)
                rows += blocks
            opening[0]["start"], opening[0]["end"] = level, plant["end"] if end == steps else nan
            for _ in range(2):
                plan = span(table[:rows])
                head, last, low, high = closing_curve(plan, opening[0], span(curve))
                _, last, low, high = sweep(
                    plan, plant["capacity"], span(curve), head, last, low, high,
                    span(scratch), span(log), span(marks), None, 1.0,
                )  # fmt: skip
                if last == NO_ROOM:
                    return draw
                reached, feasible = level, reaches(level, low, high, plant["capacity"])
                if feasible:
                    piece = row[begin:kept]
                    follow_plan(
                        span(table[: kept - begin]), opening[0], span(log), span(marks), piece
                    )
                    for t in range(len(piece)):
                        reached += piece[t]
                safe = min(max(reached, corridor[kept, 0]), corridor[kept, 1])
                if feasible and abs(safe - reached) <= slack:
                    break
                rows, opening[0]["end"] = kept - begin, safe
            level = safe
    return stop


@helper
def _fill_corridor(offers: Records, plant: Any, corridor: Array) -> None:
    """The lowest and highest level before each step from which the end level can be reached."""
    sides, free = len(offers[0]) // 2, isnan(plant["end"])
    low, high = (0.0, plant["capacity"]) if free else (plant["end"], plant["end"])
    for t in range(len(offers), -1, -1):
        corridor[t][0], corridor[t][1] = low, high
        if t > 0 and (low > 0.0 or high < plant["capacity"]):
            for k in range(sides):
                low = max(low - offers[t - 1][sides + k]["mwh"], 0.0)
                high = min(high + offers[t - 1][k]["mwh"], plant["capacity"])


@inlined
def _copy_offers(year: Records, begin: int, table: Records, rows: int) -> None:
    for t in range(rows):
        for k in range(len(year[0])):
            table[t][k] = year[begin + t][k]


@helper
def _learn_prices(
    memories: Records,
    prices: Array,
    draw: int,
    hours: Steps,
    step_hours: float,
    learned: int,
    known: int,
) -> None:
    for k in range(len(memories)):
        series = span(prices[k])[min(draw, prices.shape[1] - 1)]
        for t in range(learned, known):
            learn(memories[k], series[t], hours[t], step_hours)


@helper
def _forecast_blocks(
    memories: Records,
    limits_mw: Array,
    available: Array,
    draw: int,
    hours: Steps,
    fades: Array,
    known: int,
    end: int,
    view: tuple[Array, ...],
) -> int:
    """Write the steps from `known` to `end` to `view`, those of one hour as one long step."""
    blocks, t = 0, known
    while t < end:
        after = t + 1
        while view[1].shape[2] > 1 and view[2].shape[2] > 1 and after < end:
            if hours[after] != hours[t]:
                break
            after += 1
        ahead = (t + after - 1) // 2 - known
        for k in range(len(memories)):
            view[0][k, 0, blocks] = expected(
                memories[k], hours[t], fades[ahead, 0], fades[ahead, 1]
            )
        _add_steps(limits_mw, draw, t, after, view[1], blocks)
        _add_steps(available, draw, t, after, view[2], blocks)
        blocks, t = blocks + 1, after
    return blocks


@inlined
def _add_steps(series: Array, draw: int, first: int, stop: int, out: Array, block: int) -> None:
    if block < out.shape[2]:
        for k in range(len(series)):
            total = 0.0
            for t in range(first, stop):
                total += series[k, min(draw, series.shape[1] - 1), min(t, series.shape[2] - 1)]
            out[k, 0, block] = total
