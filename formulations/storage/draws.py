"""Dispatch a batch of draws, whichever kernel that takes."""

from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from math import inf

import numpy as np

from headrace.formulations.arrays import Mask
from headrace.formulations.errors import SolveError
from headrace.formulations.report import DEFAULT_GAP
from headrace.formulations.storage import kernels, rolling
from headrace.formulations.storage.auditing import audit
from headrace.formulations.storage.checks import check
from headrace.formulations.storage.engines import Planner, dispatch, engine_for
from headrace.formulations.storage.features import SIMPLE, Features
from headrace.formulations.storage.outcome import Draws, Outcome, further_sums
from headrace.formulations.storage.parts import Problem, count_draws, one_problem, take
from headrace.formulations.storage.rolling import Foresight
from headrace.formulations.storage.store import Schedule, Store, Totals, Trading, require


def dispatch_draws(
    trading: Trading,
    store: Store,
    features: Features = SIMPLE,
    *,
    foresight: Foresight | None = None,
    engine: str = "auto",
    schedules: bool = False,
    audited: bool = True,
    gap: float = DEFAULT_GAP,
    time_limit_s: float | None = None,
    in_turn: Callable[[list[int]], Iterable[int]] = iter,
) -> Draws:
    """`dispatch` for a batch: any number may be a column (n, 1), and any series (n, steps).

    The draws share the cores. One with no schedule has NaN totals, and one that the kernel cannot
    decide goes to HiGHS. One draw is checked and `audited`, which later parts of a batch may skip.
    The rows for HiGHS pass through `in_turn`, which can show their progress.
    """
    chosen, problem = engine_for(engine, features), (store, trading, features)
    draws = count_draws((*problem, foresight))
    if audited:
        check(*one_problem(problem, 0))
    planner = Planner(engine, chosen, gap, time_limit_s or inf)
    if chosen == "rule":
        require(foresight is None, "engine", "highs or kernel under limited foresight")
        found, doubtful = _by_rule(store, trading, schedules), np.zeros(draws, np.bool_)
    elif chosen == "kernel" and foresight is None:
        found = kernels.solve(*problem, schedules)
        doubtful = planner.doubts(found)
    elif chosen == "kernel" and foresight and kernels.is_simple(store, features):
        found, doubtful = _by_operator(*problem, foresight, planner), np.zeros(draws, np.bool_)
    else:
        found, doubtful = Draws.undecided(draws), np.ones(draws, np.bool_)
    found = found.repeated(draws)
    if audited:
        _audit_one(problem, found, chosen, np.isfinite(found.totals.revenue) & ~doubtful)
    for row in in_turn(np.flatnonzero(np.broadcast_to(doubtful, draws)).tolist()):
        one_store, one_trading, one_features = one_problem(problem, row)
        sight = take(foresight, row, trading.steps)
        try:
            outcome = dispatch(
                one_trading, one_store, one_features,
                foresight=sight, engine=engine, gap=gap, time_limit_s=time_limit_s,
            )  # fmt: skip
        except SolveError:
            outcome = None
        found = _with_outcome(found, row, outcome, trading, schedules)
    return found if schedules else replace(found, schedule=None)


def _by_rule(store: Store, trading: Trading, schedules: bool) -> Draws:
    from headrace.formulations.storage import rule

    if schedules:
        return Draws.of(store, trading, SIMPLE, rule.schedule(store, trading), inf)
    totals = Totals(*map(np.ravel, vars(rule.totals(store, trading)).values()))
    return Draws(totals, np.full_like(totals.sales, inf))


def _by_operator(
    store: Store, trading: Trading, features: Features, foresight: Foresight, planner: Planner
) -> Draws:
    perfect = kernels.solve(store, trading, features, False).bound
    if np.isnan(perfect).all():
        return Draws.undecided(1)
    schedule, _ = rolling.roll(store, trading, features, foresight, planner)
    found = Draws.of(store, trading, features, schedule, perfect)
    return replace(found, sums={"perfect": perfect})


def _audit_one(problem: Problem, found: Draws, engine: str, solved: Mask) -> None:
    """Where the batch keeps no schedules, one draw's is made again and held to its revenue."""
    for row in np.flatnonzero(solved)[:1].tolist():
        store, trading, features = one_problem(problem, row)
        again = found
        if found.schedule is None and engine == "rule":
            again = _by_rule(store, trading, True)
        elif found.schedule is None:
            again = kernels.solve(store, trading, features, True)
        schedule = take(again.schedule, row, trading.steps)
        assert schedule is not None
        audit(store, trading, schedule, features, revenue=np.ravel(found.totals.revenue)[row])


def _with_outcome(
    found: Draws, row: int, outcome: Outcome | None, trading: Trading, schedules: bool
) -> Draws:
    """Write one draw's outcome, or that it has none, into the batch."""
    draws, sums = len(found.bound), dict(found.sums)
    for field in fields(Totals):
        getattr(found.totals, field.name)[row] = getattr(
            outcome and outcome.totals, field.name, np.nan
        )
    found.bound[row] = np.nan
    if outcome is None:
        return found
    found = replace(found, reports=(*found.reports, outcome.report))
    found.bound[row] = inf if outcome.report.bound is None else outcome.report.bound
    for name, amount in further_sums(outcome, trading.step_hours).items():
        sums.setdefault(name, np.full(draws, np.nan))[row] = amount
    if not schedules:
        return replace(found, sums=sums)
    batch, single = found.schedule, outcome.schedule
    if batch is None:
        blank = np.full((3 + len(single.extra), draws, trading.steps), np.nan)
        batch = Schedule(
            blank[0], blank[1], blank[2], dict(zip(single.extra, blank[3:], strict=True))
        )
    for name in ("generate_mw", "pump_mw", "stored_mwh"):
        getattr(batch, name)[row] = getattr(single, name)
    for name, series in batch.extra.items():
        series[row] = single.extra[name]
    return replace(found, sums=sums, schedule=batch)
