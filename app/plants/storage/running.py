"""Dispatching every draw of one price year, with the least work."""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from headrace.core.batches import one_draw, varied
from headrace.core.progress import warning_if_slow
from headrace.formulations.arrays import Number, column
from headrace.formulations.durations import HOURS_PER_YEAR
from headrace.formulations.errors import SolveError
from headrace.formulations.report import SolveReport
from headrace.formulations.storage import Features, Outcome, kernels
from headrace.formulations.storage.engines import UNBOUNDED, engine_for
from headrace.plants.storage.behind import needs_settling
from headrace.plants.storage.problem import DispatchProblem
from headrace.plants.storage.solving import (
    TOTALS,
    Extras,
    solve,
    solve_batch,
    solve_for_sums,
    sums_of,
)
from headrace.project.context import Context
from headrace.project.market import Prices
from headrace.project.market.moving import responds

# On fewer steps, a slow solve is more likely the loading of a library than HiGHS's search.
_LONG_SERIES = 500


class DispatchSums(NamedTuple):
    """Sums over one price year by name, in each draw; and the outcome, if all draws share one."""

    sums: dict[str, Number]
    engine: str
    outcome: Outcome | None = None


def run_draws(
    problem: DispatchProblem, prices: Prices, context: Context, extras: Extras
) -> DispatchSums:
    """One solve, the kernel's batch, or one solve each. A draw with no schedule is failed."""
    first = one_draw(problem, 0)
    if problem.engine == "rule":
        context.note(f"{context.name} follows the threshold rule, which earns at most the optimum.")
    features = first.features()
    engine = engine_for(problem.engine, features)
    rough = engine == "kernel" and kernels.approximates(features)
    moving, faster = responds(context.case.market), ""
    if engine == "highs" and not kernels.lacks(features):
        exactly = "near the optimum" if kernels.approximates(features) else "at the optimum"
        faster = (
            f'With plants.{context.name}.solver.engine = "kernel", a dispatch takes a small part '
            f"of that time, and is {exactly}."
        )
    if context.size == 1 or not varied((problem, prices), context.size):
        # A batch of one may still hold columns, which would make one solve look like two.
        single = one_draw(prices, 0) if varied(prices, context.size) else prices
        search = not context.detail and bool(varied((problem, prices), context.size))
        if rough and search:
            first = replace(first, engine=UNBOUNDED)
        advise = problem.engine == "auto" and prices.steps >= _LONG_SERIES and not search
        compared = extras.perfect or not (search and moving)
        try:
            with warning_if_slow(f"Dispatching {context.name} by HiGHS", faster if advise else ""):
                outcome = context.once(solve, first, single, compared)
        except SolveError as error:
            if not search:
                raise
            context.fail(True, str(error))
            return DispatchSums(dict.fromkeys(TOTALS, np.full((1, 1), np.nan)), engine)
        _record(outcome.report, outcome.perfect, outcome.engine, first, context)
        return DispatchSums(sums_of(first, outcome, prices, extras), outcome.engine, outcome)
    if rough:
        context.warn(
            f"{context.name} is dispatched on the kernel's grid of levels: each draw is feasible, "
            "but not a proven optimum. appraise gives the distance from a bound."
        )
    sums: dict[str, Number] = {}
    rolled = problem.foresight is not None and (
        not kernels.is_simple(problem.store, features) or varied(problem.foresight, context.size)
    )
    if (
        engine == "highs"
        or rolled
        or needs_settling(prices)
        or problem.swaps
        or varied(problem.turbine, context.size)
        or moving
        or extras.best_hours
    ):
        each = replace(problem, engine=UNBOUNDED) if rough else problem
        effort = _effort(first, prices, context) if engine == "kernel" else inf
        found = context.each(solve_for_sums, each, prices, extras, faster=faster, effort=effort)
        for _, report, perfect, used in filter(None, found):
            _record(report, perfect, used, first, context)
        draws = [item[0] if item else {} for item in found]
        for name in dict.fromkeys([*TOTALS, *(name for draw in draws for name in draw)]):
            sums[name] = column(np.array([draw.get(name, np.nan) for draw in draws]))
    else:
        batch = context.once(solve_batch, problem, prices, context.size)
        sums |= batch.sums
        for used, reports in (("highs", batch.by_highs), (engine, batch.unproven)):
            for report in reports:
                _record(report, None, used, first, context)
        if batch.by_highs and prices.steps >= _LONG_SERIES:
            context.solved_singly()
        unmet = "the store cannot reach its end_level. Lower it."
        if problem.flows:
            unmet = "no schedule meets its end_level, minimum release and evaporation. Ask less."
        context.fail(np.isnan(sums["sales"]), unmet)
        context.note(f"{context.name} is dispatched anew for each set of inputs, by the {engine}.")
    return DispatchSums(sums, engine)


def _effort(problem: DispatchProblem, prices: Prices, context: Context) -> float:
    """The kernel's work on one draw, in hourly years of a simple store under a slope."""
    market = context.case.market
    stepped = market and market.response and (market.others or market.response.supply_curve)
    if stepped or problem.features().in_use() or (problem.foresight and not responds(market)):
        return inf
    every_step = problem.foresight and problem.foresight.operator == "past_only"
    rivals = 1 if market and market.rivals and prices.draws > 1 else 0
    return ((8 if every_step else 1) + rivals) * prices.steps / HOURS_PER_YEAR


def _record(
    report: SolveReport,
    perfect: SolveReport | None,
    used: str,
    problem: DispatchProblem,
    context: Context,
) -> None:
    """A schedule that is "feasible" by the user's choice of rule or horizon is no early stop."""
    if used == "highs" and engine_for(problem.engine, features := problem.features()) == "kernel":
        context.solved(report, "fallback dispatch")
        context.note(
            f"HiGHS dispatches {context.name} where the kernel {_shortfall(problem, features)}. "
            "The solver's status counts these as the fallback dispatch."
        )
    elif report.status != "feasible" or (used != "rule" and problem.foresight is None):
        context.solved(report)
    if perfect is not None:
        context.solved(perfect, "perfect-foresight dispatch")


def _shortfall(problem: DispatchProblem, features: Features) -> str:
    """Why the kernel leaves a dispatch of this plant to HiGHS."""
    if kernels.approximates(features):
        return "finds no schedule on its grid, or one that earns less than the grid promises"
    capped = features.max_daily_mwh is not None or features.max_output_mwh is not None
    if capped and problem.engine == "auto":
        return 'does not prove solver.gap under the cap (widen it, or set solver.engine = "kernel")'
    if features.cyclic:
        return "does not close the cycle (state start_level and end_level in place of cyclic)"
    return "does not find the optimum"
