"""Choose an engine, dispatch with it, and audit what it returns."""

import time
from dataclasses import dataclass, field, replace
from math import inf, isnan, nan

import numpy as np
from numpy.typing import ArrayLike

from headrace.formulations.arrays import Array, Mask, Number
from headrace.formulations.errors import InfeasibleError, ModelError
from headrace.formulations.report import DEFAULT_GAP, SolveReport, Status, Watcher
from headrace.formulations.storage import kernels
from headrace.formulations.storage.checks import as_trading, check, check_stopping
from headrace.formulations.storage.features import SIMPLE, Features
from headrace.formulations.storage.outcome import Draws, Engine, Outcome
from headrace.formulations.storage.parts import take
from headrace.formulations.storage.rolling import Foresight, roll
from headrace.formulations.storage.store import OUT_OF_REACH, Store, Trading, require

UNBOUNDED = "kernel, with no bound"
"""The engine for one solve of many: a bound would take fifty times as long as the grid does."""

_NO_NEWS = SolveReport.of("running", nan)

# A gap this small is rounding error.
_EXACT = 1e-9

# HiGHS solves up to this many steps of units sooner than the kernel that starts it would load.
_WORTH_A_START = 96


def engine_for(asked: str, features: Features) -> Engine:
    """The engine asked for; for "auto", the kernel wherever it finds the optimum."""
    asked = "kernel" if asked == UNBOUNDED else asked
    require(asked in ("auto", "highs", "kernel", "rule"), "engine", "auto, highs, kernel or rule")
    lacking = features.in_use() if asked == "rule" else kernels.lacks(features)
    if asked == "highs" or (asked == "auto" and (lacking or kernels.approximates(features))):
        return "highs"
    if lacking:
        cannot = f"cannot dispatch a plant with {' or '.join(lacking)}"
        if asked == "rule":
            raise ModelError(f"The threshold rule {cannot}. Dispatch it optimally.", "strategy")
        raise ModelError(f'The kernel {cannot}. Use the engine "highs" or "auto".', "engine")
    return "rule" if asked == "rule" else "kernel"


def allowed_shortfall(revenue: Number, gap: float) -> Array:
    """How far a revenue may lie below its bound, and still be proven to `gap`."""
    return np.asarray(max(gap, _EXACT) * np.maximum(np.abs(revenue), 1.0))


def dispatch(
    prices: ArrayLike | Trading,
    store: Store,
    features: Features = SIMPLE,
    *,
    step_hours: float | None = None,
    foresight: Foresight | None = None,
    engine: str = "auto",
    gap: float = DEFAULT_GAP,
    time_limit_s: float | None = None,
    watch: Watcher | None = None,
) -> Outcome:
    """Find the schedule that earns the most. Raises SolveError if none meets the plant's limits.

    Parameters
    ----------
    prices : array_like or Trading
        The price per MWh in each step, or several markets with limits and availability.
    store : Store
        The ratings, losses and levels.
    features : Features, optional
        What a real plant adds. By default, nothing.
    step_hours : float, optional
        The length of a step of an array of prices. By default, 1.
    foresight : Foresight, optional
        A rolling horizon or a forecast. By default, every price is known.
    engine : str
        "kernel", "highs", "auto" for the first of these that finds the optimum, or "rule" for a
        price threshold. The kernel approximates units, head and reserve, and says how closely.
    gap : float
        The share of revenue that a solve by HiGHS may leave unproven.
    time_limit_s : float, optional
        The time for all solves together, after which the best schedule so far is returned.
    watch : callable, optional
        Called during a solve with the seconds spent and a report of the best schedule so far.

    Returns
    -------
    Outcome
        The audited schedule, and its revenue in the money of the prices.

    Examples
    --------
    >>> dispatch([10, 50], Store(power_mw=1, storage_hours=1, round_trip=0.8)).revenue
    30.0
    """
    trading = as_trading(prices, step_hours)
    check(store, trading, features)
    chosen = engine_for(engine, features)
    check_stopping(gap, time_limit_s)
    plan = Planner(engine, chosen, gap, time_limit_s or inf, watch, foresight is not None)
    if foresight is None:
        return plan(store, trading, features, 1.0)
    require(chosen != "rule", "engine", "highs or kernel under limited foresight")
    schedule, finished = roll(store, trading, features, foresight, plan)
    perfect = plan(store, trading, features, 1.0).report
    outcome = Outcome.audited(store, trading, features, schedule, chosen, perfect, None)
    bound = inf if perfect.bound is None else max(perfect.bound, outcome.revenue)
    in_time = finished or chosen == "kernel"
    report = SolveReport.of("feasible" if in_time else "time_limit", outcome.revenue, bound)
    return replace(outcome, report=report, perfect=perfect)


@dataclass(frozen=True)
class Planner:
    """Makes the plans of one dispatch, which share its time limit."""

    asked: str
    engine: Engine
    gap: float
    time_limit_s: float
    watch: Watcher | None = None
    in_parts: bool = False
    began: float = field(default_factory=lambda: time.monotonic())

    def __call__(
        self, store: Store, trading: Trading, features: Features, share: float | None
    ) -> Outcome:
        # Pyomo and numba each take seconds to import, so only the one in use is imported.
        if self.engine == "rule":
            return _by_rule(store, trading)
        if self.engine == "kernel":
            found = kernels.solve(store, trading, features, True)
            if not self.doubts(found)[0]:
                if kernels.approximates(features) and self.asked == "kernel" and not self.in_parts:
                    from headrace.formulations.storage.bounds import upper_bound

                    found = replace(found, bound=np.array([upper_bound(store, trading, features)]))
                return self._outcome(store, trading, features, found)
        from headrace.formulations.storage.model import DispatchModel

        self._show(0.0, _NO_NEWS)
        model = DispatchModel(trading, store, features)
        if features.units and trading.steps > _WORTH_A_START and not kernels.lacks(features):
            from headrace.formulations.storage import grid

            found = grid.solve(store, trading, features, as_start=True)
            if np.isfinite(found.totals.revenue).all() and found.schedule:
                model.start_from(take(found.schedule, 0))
        left_s = self.time_limit_s - (time.monotonic() - self.began)
        allowed_s = self.time_limit_s if share is None else max(share * left_s, 1e-9)
        if self.in_parts:  # Building many models may have used up the time.
            least_s = self.time_limit_s / 3 if share == 1 else min(self.time_limit_s, 0.2)
            allowed_s = max(allowed_s, least_s)
        return model.solve(gap=self.gap, time_limit_s=allowed_s, watch=self._show)

    def doubts(self, found: Draws) -> Mask:
        """The draws for HiGHS: those left undecided and, under "auto", those not proven."""
        undecided = np.isnan(found.totals.revenue) if self.asked != "auto" else ~self._proven(found)
        return np.asarray(undecided & ~np.isnan(found.bound))

    def _proven(self, found: Draws) -> Mask:
        revenue = found.totals.revenue
        return found.bound - revenue <= allowed_shortfall(revenue, self.gap)

    def _outcome(self, store: Store, trading: Trading, features: Features, found: Draws) -> Outcome:
        revenue, bound = np.ravel(found.totals.revenue)[0].item(), found.bound[0].item()
        if isnan(revenue):
            if kernels.is_simple(store, features):
                raise InfeasibleError(OUT_OF_REACH, key="end_level")
            raise InfeasibleError("No schedule meets all of the limits: the model is infeasible.")
        schedule = take(found.schedule, 0, trading.steps)
        assert schedule is not None
        proven = self._proven(found)[0] and not kernels.approximates(features)
        status: Status = "optimal" if proven else "feasible"
        rounded = bound - revenue <= _EXACT * max(abs(revenue), 1.0)
        report = SolveReport.of(status, revenue, revenue if rounded else bound)
        return Outcome.audited(store, trading, features, schedule, "kernel", report, revenue)

    def _show(self, _: float, best: SolveReport) -> None:
        """The gap of one plan among several says nothing of the whole."""
        if self.watch and self.engine == "highs":
            self.watch(time.monotonic() - self.began, _NO_NEWS if self.in_parts else best)


def _by_rule(store: Store, trading: Trading) -> Outcome:
    from headrace.formulations.storage import rule

    revenue = float(rule.totals(store, trading).revenue)
    schedule, report = rule.schedule(store, trading), SolveReport.of("feasible", revenue)
    return Outcome.audited(store, trading, SIMPLE, schedule, "rule", report, revenue)
