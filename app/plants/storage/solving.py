"""Solving a dispatch problem: one draw with its schedule, or a batch for its sums."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from headrace.core.batches import one_draw, varied
from headrace.core.progress import progress, warn_of_wait
from headrace.formulations.arrays import Array, Number, chunks, column
from headrace.formulations.errors import InfeasibleError, SolveError
from headrace.formulations.report import SolveReport, Watcher
from headrace.formulations.storage import Foresight, Outcome
from headrace.formulations.storage.draws import dispatch_draws
from headrace.formulations.storage.engines import allowed_shortfall, engine_for
from headrace.formulations.storage.outcome import further_sums
from headrace.formulations.storage.parts import with_arrays
from headrace.formulations.storage.response import MovedOutcome, dispatch_moving
from headrace.formulations.storage.response.settlement import best_hours, settlement
from headrace.formulations.storage.store import Totals
from headrace.plants.storage.behind import settled
from headrace.plants.storage.problem import DispatchProblem
from headrace.project.market.prices import CHUNK_VALUES, Prices

TOTALS = tuple(field.name for field in fields(Totals))
BEST_HOURS = 24


class Extras(NamedTuple):
    """The sums that cost more to find, and so are left out unless they are wanted."""

    perfect: bool = False
    best_hours: bool = False
    unpaid_per_mwh: Number = 0.0
    """What the dispatch counts against a MWh generated, but the best hours' income does not."""


class BatchSums(NamedTuple):
    """Sums by name; the reports of the draws left to HiGHS; and those of the kernel's unproven."""

    sums: dict[str, Array]
    by_highs: list[SolveReport]
    unproven: list[SolveReport]


@contextmanager
def solver_progress(engine: str, time_limit_s: float | None) -> Iterator[Watcher]:
    """Yield a watcher that shows how much of its time HiGHS has used, and its gap beneath."""
    shown_s, shown_gap = 0.0, ""
    with ExitStack() as bar, ExitStack() as line:
        if engine == "highs":
            advance = bar.enter_context(progress("Solving the dispatch", time_limit_s))

        def watch(seconds: float, best: SolveReport) -> None:
            nonlocal shown_s, shown_gap
            advance(seconds - shown_s)
            shown_s = seconds
            if best.gap is not None and (gap := f"{best.gap:.2%}") != shown_gap:
                line.close()
                line.enter_context(progress(f"Best so far: within {gap} of the bound"))
                shown_gap = gap

        yield watch


def solve(problem: DispatchProblem, prices: Prices, compared: bool = True) -> Outcome:
    """The schedule of a single draw, `compared` with that of perfect foresight."""
    settings, features = problem.solver, problem.features()
    with solver_progress(engine_for(problem.engine, features), settings.time_limit_s) as watch:
        try:
            return dispatch_moving(
                problem.trading(prices.trading()),
                problem.store,
                features,
                foresight=Foresight(*problem.foresight) if problem.foresight else None,
                engine=problem.engine,
                gap=settings.gap,
                time_limit_s=settings.time_limit_s,
                watch=watch,
                tranches=settings.tranches,
                compared=compared,
            )
        except SolveError as error:
            raise _explained(error, problem) from error


def _explained(error: SolveError, problem: DispatchProblem) -> SolveError:
    """Name the limits that can leave a store with no schedule. Under the rest, it can idle."""
    demands = [f"its {name.replace('_', ' ')}" for name in problem.flows if name != "inflow"]
    demands += ["its end_level"] if problem.store.end_level is not None else []
    if error.key or not demands or not isinstance(error, InfeasibleError):
        return error
    return InfeasibleError(
        f"No schedule can meet {' and '.join(demands)}: the model is infeasible. "
        "Lower what is asked, or raise start_level, the inflow or the pumping that is allowed."
    )


def sums_of(
    problem: DispatchProblem, outcome: Outcome, prices: Prices, extras: Extras
) -> dict[str, Number]:
    """The amounts of one price year, by name."""
    sums: dict[str, Number] = {**vars(outcome.totals), **further_sums(outcome, prices.step_hours)}
    if extras.best_hours:
        sums["best_hours"] = _best_income(problem, outcome, prices, extras.unpaid_per_mwh)
    sums = settled(sums, problem, outcome.schedule, prices)
    if isinstance(outcome, MovedOutcome):
        return sums | {"others_gain": outcome.paid.others_gain}
    if outcome.perfect is None and (outcome.engine == "highs" or problem.features().in_use()):
        sums["bound"] = np.nan if outcome.report.bound is None else outcome.report.bound
    if problem.swaps:
        sums |= _at_market_prices(sums, outcome, prices)
    return sums | {"others_gain": 0.0}


def _best_income(
    problem: DispatchProblem, outcome: Outcome, prices: Prices, unpaid: Number
) -> float:
    """What the best hours of a year bring in, net of the costs of each MWh."""
    store, schedule, hours = problem.store, outcome.schedule, prices.step_hours
    if isinstance(outcome, MovedOutcome):
        paid = outcome.paid
    else:
        trading = replace(problem, swaps=()).trading(one_draw(prices, 0).trading())
        paid = settlement(store, trading, schedule, problem.solver.tranches)
    costs = (store.generate_cost_per_mwh - np.mean(unpaid)) * schedule.generate_mw
    costs = costs + store.pump_cost_per_mwh * schedule.pump_mw
    income = paid.sales - paid.purchases - costs * hours
    return best_hours(income, hours, BEST_HOURS / prices.per_year)


def _at_market_prices(
    sums: dict[str, Number], outcome: Outcome, prices: Prices
) -> dict[str, Number]:
    """The sums without what contracts add, which the ledger settles itself."""
    price, sold_mwh = prices.values()[0], outcome.schedule.generate_mw * prices.step_hours
    added, negative = sums["sales"] - price @ sold_mwh, price < 0
    return {name: sums[name] - added for name in ("sales", "bound", "replayed") if name in sums} | {
        "negative_mwh": sold_mwh[negative].sum(),
        "negative_sales": price[negative] @ sold_mwh[negative],
    }


def solve_for_sums(
    problem: DispatchProblem, prices: Prices, extras: Extras
) -> tuple[dict[str, Number], SolveReport, SolveReport | None, str]:
    """Schedules are dropped, so that memory does not grow with the draws."""
    outcome = solve(problem, prices, extras.perfect)
    sums = sums_of(problem, outcome, prices, extras)
    return sums, outcome.report, outcome.perfect, outcome.engine


def solve_batch(problem: DispatchProblem, prices: Prices, size: int) -> BatchSums:
    """Sums from the kernel or the rule, a few draws at a time and each distinct draw once."""
    back, settings = np.arange(size), problem.solver
    if prices.draws == 1:
        columns = np.hstack(varied(problem, size))
        _, rows, back = np.unique(columns, axis=0, return_index=True, return_inverse=True)
        problem, size = _in_draws(problem, rows), len(rows)
    sums: dict[str, Array] = {}
    by_highs: list[SolveReport] = []
    for chunk in chunks(size, _draws_at_once(problem, prices.steps)):
        part = _in_draws(problem, chunk)
        features = part.features()
        found = dispatch_draws(
            part.trading(prices.trading(chunk)),
            part.store,
            features,
            foresight=Foresight(*part.foresight) if part.foresight else None,
            engine=problem.engine,
            gap=settings.gap,
            time_limit_s=settings.time_limit_s,
            audited=chunk.start == 0,
            in_turn=_shown,
        )
        by_highs += found.reports
        amounts = {**vars(found.totals), **found.sums}
        if features.in_use() and not part.foresight:
            amounts["bound"] = np.where(np.isinf(found.bound), np.nan, found.bound)
        for name, amount in amounts.items():
            sums.setdefault(name, np.full(size, np.nan))[chunk] = amount
    unproven = []
    if "bound" in sums:
        revenue = np.ravel(Totals(*(sums[name] for name in TOTALS)).revenue)
        short = sums["bound"] - revenue > allowed_shortfall(revenue, settings.gap)
        pairs = zip(revenue[short].tolist(), sums["bound"][short].tolist(), strict=True)
        solved = {report.bound for report in by_highs}
        unproven = [SolveReport.of("feasible", *pair) for pair in pairs if pair[1] not in solved]
    return BatchSums({name: column(each[back]) for name, each in sums.items()}, by_highs, unproven)


def _shown(rows: list[int]) -> Iterator[int]:
    """The draws that the kernel leaves to HiGHS, with a bar, and a warning before a long wait."""
    if not rows:
        return
    began = time.monotonic()
    with progress("Solving the draws that the kernel left to HiGHS", len(rows)) as advance:
        for row in rows:
            yield row
            advance(1)
            if row == rows[0] and len(rows) > 1:
                work = f"The kernel leaves {len(rows):,} draws of a batch to HiGHS."
                warn_of_wait(work, time.monotonic() - began, len(rows), "")


def _draws_at_once(problem: DispatchProblem, steps: int) -> int:
    """The draws whose prices are held at one time. Where no schedules are kept, more fit."""
    lean = not (problem.foresight or one_draw(problem, 0).features().in_use())
    return 1 << ((2 if lean else 1) * CHUNK_VALUES // steps).bit_length()


def _in_draws(problem: DispatchProblem, rows: Any) -> DispatchProblem:
    return with_arrays(problem, lambda a: a[rows] if a.ndim == 2 and len(a) > 1 else a)
