"""The exact optimal dispatch of a price-taking store, by dynamic programming in compiled code.

It gives the optimum of the Pyomo model in `storage`, with no grid over the stored energy. Each
function takes one problem or a batch of draws, which it shares among `workers` threads: by default
one a core.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from headrace.formulations.arrays import Array, Number
from headrace.formulations.compiled import in_place
from headrace.formulations.errors import InfeasibleError, SolveError
from headrace.formulations.storage.kernel.backward import closing_curve, reaches, sweep
from headrace.formulations.storage.kernel.batch import KernelInputs, buffer, with_room
from headrace.formulations.storage.kernel.forward import add_up, follow_plan
from headrace.formulations.storage.kernel.offers import list_offers
from headrace.formulations.storage.kernel.records import NO_ROOM, SEGMENT, Records
from headrace.formulations.storage.kernel.spans import span
from headrace.formulations.storage.outcome import Draws
from headrace.formulations.storage.store import OUT_OF_REACH, Schedule, Store, Totals, Trading

__all__ = ["revenue", "schedule", "totals"]

# Segments first set aside for the windows of the envelope. It grows if a draw needs more.
ROOM = 4096

# Beyond this much room, the log would take hundreds of MB in each thread.
MOST_ROOM = 2**16


class TooIntricateError(SolveError):
    """The plan is too large to keep whole. `drifting` has checkpoints, and can follow it."""


def revenue(store: Store, trading: Trading, *, workers: int | None = None) -> Number:
    """The highest revenue, net of costs. It is NaN where the end level is out of reach."""
    return totals(store, trading, workers=workers).revenue


def totals(store: Store, trading: Trading, *, workers: int | None = None) -> Totals:
    """The sums of the optimal schedule. They are NaN where the end level is out of reach."""
    batch = KernelInputs.of(store, trading)
    return batch.totals(_solve(batch, workers))


def schedule(store: Store, trading: Trading, *, workers: int | None = None) -> Schedule:
    """The optimal schedule, which stands idle wherever trading would gain nothing."""
    batch = KernelInputs.of(store, trading)
    changes = np.empty((len(batch.plants), batch.steps))
    if np.isnan(_solve(batch, workers, changes=changes)).any():
        raise InfeasibleError(OUT_OF_REACH, key="end_level")
    return batch.schedule(changes)


def solve(store: Store, trading: Trading, schedules: bool) -> Draws:
    """The optimum of each draw, as the other kernels give it."""
    batch = replace(KernelInputs.of(store, trading), single=False)
    changes = np.full((len(batch.plants), batch.steps), np.nan) if schedules else None
    found = batch.totals(_solve(batch, None, changes=changes))
    plans = None if changes is None else batch.schedule(changes)
    return Draws(found, np.array(found.revenue), schedule=plans)


def _solve(batch: KernelInputs, workers: int | None, changes: Array | None = None) -> Array:
    """For each draw: sales, purchases, MWh generated and MWh pumped."""
    sums = np.full((len(batch.plants), 4), np.nan)

    def work(first: int, stop: int) -> None:
        offers = batch.offer_rows("markets", batch.steps)
        marks = buffer("marks", np.int64, batch.steps + 1)
        kept = buffer("changes", np.float64, 1, batch.steps) if changes is None else changes

        def attempt(first: int, room: int) -> int:
            return _dispatch_draws(
                batch.plants, batch.prices, batch.limits_mw, batch.available, batch.step_hours,
                first, stop, offers,
                buffer("curve", SEGMENT, 2 * span(offers).size + 2 + room),
                buffer("scratch", SEGMENT, 3, room),
                buffer("log", SEGMENT, 64 * room),
                marks, kept, sums,
            )  # fmt: skip

        if with_room(attempt, first, stop, ROOM, MOST_ROOM):
            raise TooIntricateError("The plan of this store does not fit in memory.")

    batch.spread(work, workers)
    return sums


@in_place
def _dispatch_draws(
    plants: Records,
    prices: Array,
    limits_mw: Array,
    available: Array,
    step_hours: float,
    first: int,
    stop: int,
    offers: Records,
    curve: Records,
    scratch: Records,
    log: Records,
    marks: NDArray[np.int64],
    changes: Array,
    sums: Array,
) -> int:
    """Solve the draws from `first`. Returns `stop`, or the draw that needs larger buffers."""
    table, windows, starts = span(offers), span(log), span(marks)
    for draw in range(first, stop):
        plant = plants[draw]
        list_offers(offers, plants, prices, limits_mw, available, step_hours, draw)
        head, tail, low, high = closing_curve(table, plant, span(curve))
        _, tail, low, high = sweep(
            table, plant["capacity"], span(curve), head, tail, low, high,
            span(scratch), windows, starts, None, 1.0,
        )  # fmt: skip
        if tail == NO_ROOM:
            return draw
        if reaches(plant["start"], low, high, plant["capacity"]):
            row = span(changes)[min(draw, len(changes) - 1)]
            follow_plan(table, plant, windows, starts, row)
            add_up(table, plant, row, span(sums)[draw])
    return stop
