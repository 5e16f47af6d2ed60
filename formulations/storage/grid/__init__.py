"""A good dispatch of a plant with units, a varying head or reserve, on a grid of levels.

Dynamic programming values each level of the grid in each mode of the units. The schedule then
follows those values from the true level, in the exact physics. So it is feasible, and only its
choices are approximate.
"""

from dataclasses import replace
from math import inf, nan

import numpy as np

from headrace.formulations.arrays import Array
from headrace.formulations.storage import carry_over
from headrace.formulations.storage.features import Features, Head, extra_series
from headrace.formulations.storage.grid.cycles import best_cycle
from headrace.formulations.storage.grid.programme import Programme, Trajectory
from headrace.formulations.storage.kernel.batch import share_draws
from headrace.formulations.storage.kernel.records import Records
from headrace.formulations.storage.outcome import Draws
from headrace.formulations.storage.parts import count_draws, one_problem
from headrace.formulations.storage.store import Schedule, Store, Trading

__all__ = ["solve"]

# In a series of up to this many steps, what is lost at its ends can matter.
SHORT_STEPS = 1000

# The schedule of a short series must earn what the grid's values promise, but for the first share
# of its revenue or the second of its turnover: full power in every step, at the absolute price.
_CLOSE, _DOUBT = 1e-3, 2e-3


def solve(store: Store, trading: Trading, features: Features, as_start: bool = False) -> Draws:
    """A feasible schedule for each draw, with no bound. It is NaN where none is good enough.

    Any schedule is good enough `as_start` for a solver.
    """
    problem = store, trading, features
    names = extra_series(features) + [reserve.column for reserve in features.reserves]
    draws = count_draws(problem)
    series = np.full((3 + len(names), draws, trading.steps), nan)
    bound = np.full(draws, inf)

    def work(first: int, stop: int) -> None:
        for row in range(first, stop):
            if found := _dispatch(*one_problem(problem, row), as_start):
                extra = (found.extra[name] for name in names)
                series[:, row] = found.generate_mw, found.pump_mw, found.stored_mwh, *extra
            elif not features.bends and _is_impossible(*one_problem(problem, row)):
                bound[row] = nan

    share_draws(work, draws, 1, None)
    schedule = Schedule(series[0], series[1], series[2], dict(zip(names, series[3:], strict=True)))
    return Draws.of(store, trading, features, schedule, bound)


def _dispatch(
    store: Store, trading: Trading, features: Features, as_start: bool
) -> Schedule | None:
    short = trading.steps <= SHORT_STEPS and not features.before.in_window
    if features.cyclic and not short:
        store = _opened(store, trading, features)
    programme = Programme(store, trading, features, short)
    grid = programme.grid
    if features.cyclic and short:
        run = best_cycle(programme, _is_close)
    else:
        run = programme.run(grid["start"], grid["first_mode"], grid["end"])
    turnover = grid["turbine"] * np.abs(trading.exchanges[0].sell).sum()
    in_doubt = short and run.promised - run.earned > _DOUBT * turnover and not _is_close(run)
    if run.earned == -inf or (in_doubt and not as_start):
        return None
    return _schedule(store, features, trading.step_hours, programme, run)


def _is_impossible(store: Store, trading: Trading, features: Features) -> bool:
    """Whether even the same store with no machines has no schedule, so HiGHS need not be asked."""
    return bool(np.isnan(carry_over.solve(store, trading, features, False).bound[0]))


def _is_close(run: Trajectory) -> bool:
    return bool(run.earned > -inf and run.promised - run.earned <= _CLOSE * abs(run.earned))


def _opened(store: Store, trading: Trading, features: Features) -> Store:
    """A long cycle begins and ends where that of the same store with no machines would."""
    relaxed = carry_over.solve(store, trading, features, True).schedule
    assert relaxed is not None
    level = float(np.nan_to_num(relaxed.stored_mwh[0, -1] / (store.capacity_mwh or 1.0), nan=0.5))
    return replace(store, start_level=min(level, 1.0), end_level=min(level, 1.0))


def _schedule(
    store: Store, features: Features, hours: float, programme: Programme, run: Trajectory
) -> Schedule:
    grid, steps = programme.grid, programme.steps
    mode, (flow, trade, stored) = programme.modes[run.moves[0].astype(np.intp)], run.moves[1:]
    generates, pumps = mode["way"] > 0, mode["way"] < 0
    opening = np.append(stored[-1] if features.cyclic else grid["start"], stored[:-1])
    extra = {
        "spill_mw": (grid["kept"] * opening + steps["gain"] - flow - stored) / hours,
        "drawn_mw": flow * generates / hours,
        "lifted_mw": np.abs(flow) * pumps / hours,
        "generating_units": mode["units"] * generates,
        "pumping_units": mode["units"] * pumps,
    }
    extra["spill_mw"][extra["spill_mw"] < 1e-9 * store.power_mw] = 0.0
    schedule = Schedule(trade * generates / hours, trade * pumps / hours / store.round_trip, stored)
    pays = programme.products["price"] > 0
    held = _reserves(store, features, schedule, opening, steps, hours, pays, programme.order)
    return replace(schedule, extra=extra | held)


def _reserves(
    store: Store,
    features: Features,
    schedule: Schedule,
    opening: Array,
    steps: Records,
    hours: float,
    pays: Records,
    order: Records,
) -> dict[str, Array]:
    """As much of each reserve as the schedule leaves power and water for, dearest first."""
    if not features.reserves:
        return {}
    head, stored = features.head or Head(), schedule.stored_mwh
    level = (opening + stored) / (store.capacity_mwh or 1.0)
    at_head_mw = store.power_mw * (1 + head.swing * (level - 1) / 2 / (1 - head.friction))
    net_mw = schedule.generate_mw - schedule.pump_mw
    down_mw = steps["buyable"] / hours / store.round_trip + net_mw
    power = [down_mw, np.minimum(steps["sellable"] / hours, at_head_mw) - net_mw]
    room = (store.capacity_mwh - np.maximum(opening, stored)) / store.round_trip
    water, held = [room, np.minimum(opening, stored)], np.zeros(order.T.shape)
    for rank in range(len(held)):
        for k, reserve in enumerate(features.reserves):
            up, lasts = int(reserve.upward), reserve.duration_hours
            most = np.minimum(power[up], water[up] / lasts if lasts else inf).clip(
                0, reserve.max_mw
            )
            taken = most * (pays[:, rank] & (order[:, rank] == k))
            held[k] += taken
            power[up], water[up] = power[up] - taken, water[up] - lasts * taken
    return {reserve.column: row for reserve, row in zip(features.reserves, held, strict=True)}
