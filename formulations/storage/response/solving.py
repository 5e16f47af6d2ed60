"""Plan a store's trades under a price response, and settle them at the moved prices."""

from dataclasses import dataclass, field, replace
from math import inf, nan

import numpy as np

from headrace.formulations.arrays import Array
from headrace.formulations.report import DEFAULT_GAP, SolveReport, Status, Watcher
from headrace.formulations.storage.auditing import audit
from headrace.formulations.storage.checks import check
from headrace.formulations.storage.engines import Planner, dispatch, engine_for
from headrace.formulations.storage.features import SIMPLE, Features
from headrace.formulations.storage.outcome import Engine, Outcome
from headrace.formulations.storage.physics import Replay, exact_power
from headrace.formulations.storage.response.exchange import MovingExchange, moves
from headrace.formulations.storage.response.settlement import Payments, settlement
from headrace.formulations.storage.response.tranches import (
    TRANCHES,
    in_tranches,
    most_understated,
)
from headrace.formulations.storage.rolling import Foresight, roll
from headrace.formulations.storage.store import (
    Schedule,
    Store,
    Totals,
    Trading,
    kept_share,
    require,
)

# Tranches leave some gap however well their model is solved. Past this, nothing is "optimal".
_WIDEST_OPTIMAL = 0.01


@dataclass(frozen=True, eq=False, kw_only=True)
class MovedOutcome(Outcome):
    """An `Outcome` at the moved prices.

    Its `report` is of what the store maximises: revenue if it is strategic, and the system's
    benefit if it is competitive. Its gap includes the most that `tranches` can have cost, which
    is `error_share` of that. With no tranches, `error_share` is what the choice of modes can have.
    """

    paid: Payments = field(repr=False)
    tranches: int | None
    error_share: float

    @property
    def system_benefit(self) -> float:
        """The revenue, and what the moved prices save all others."""
        return self.revenue + self.paid.others_gain


def dispatch_moving(
    trading: Trading,
    store: Store,
    features: Features = SIMPLE,
    *,
    foresight: Foresight | None = None,
    engine: str = "auto",
    gap: float = DEFAULT_GAP,
    time_limit_s: float | None = None,
    watch: Watcher | None = None,
    tranches: int = TRANCHES,
    compared: bool = True,
) -> Outcome:
    """`dispatch`, where any market may be a `MovingExchange`. If a price moves, a `MovedOutcome`.

    Unless limited foresight is to be `compared` with perfect, that one is not dispatched.

    Examples
    --------
    >>> market = MovingExchange([10, 50], [10, 50], slope_per_mw=0.1, strategic=True)
    >>> outcome = dispatch_moving(Trading((market,)), Store(500, 1, 1.0))
    >>> round(outcome.schedule.generate_mw[1]), round(outcome.revenue)
    (100, 2000)
    """
    if not any(map(moves, trading.exchanges)):
        return dispatch(
            trading, store, features,
            foresight=foresight, engine=engine, gap=gap, time_limit_s=time_limit_s, watch=watch,
        )  # fmt: skip
    check(store, trading, features)
    for exchange in trading.exchanges:
        slope = getattr(exchange, "slope_per_mw", 0.0)
        require((slope >= 0) & (slope < inf), "slope_per_mw", "a finite number, 0 or more")
    chosen, job = engine_for(engine, features), _Responding(store, trading, features, tranches)
    plan = Planner(engine, chosen, gap, time_limit_s or inf, watch, foresight is not None)
    if foresight is None:
        return job.best(plan)
    require(chosen != "rule", "engine", "highs or kernel under limited foresight")
    if job.is_exact(plan):
        from headrace.formulations.storage.response.exact import rolled_schedule

        schedule, finished, used = rolled_schedule(store, trading, foresight), True, None
    else:
        schedule, finished = roll(store, job.stepped(), features, job.as_seen(foresight), plan)
        used = tranches
    status: Status = "feasible" if finished or chosen == "kernel" else "time_limit"
    hidden = job.most_understated() if used else 0.0
    if not compared:
        return job.settled(schedule, chosen, SolveReport.of(status, nan), used, hidden)
    perfect = job.best(plan)
    outcome = job.settled(schedule, chosen, replace(perfect.report, status=status), used, hidden)
    return replace(outcome, perfect=replace(perfect.report, objective=perfect.revenue, bound=None))


@dataclass(frozen=True)
class _Responding:
    store: Store
    trading: Trading
    features: Features
    tranches: int

    def stepped(self) -> Trading:
        return in_tranches(self.trading, self.store, self.tranches)

    def most_understated(self) -> float:
        return most_understated(self.trading, self.store, self.tranches)

    def as_seen(self, foresight: Foresight) -> Foresight:
        """Under a forecast, each tranche keeps its distance from the price."""
        if foresight.forecast is None or len(self.trading.exchanges) > 1:
            return foresight
        error = np.asarray(foresight.forecast) - self.trading.exchanges[0].sell
        rows = np.array([tranche.sell + error for tranche in self.stepped().exchanges])
        return replace(foresight, forecast=rows)

    def is_exact(self, plan: Planner) -> bool:
        """Whether the plans need no tranches."""
        market, *others = self.trading.exchanges
        straight = not others and isinstance(market, MovingExchange) and not market.curve
        # Water values grow as the store leaks, and must stay within the range of a float.
        kept = kept_share(self.store, self.trading.steps * self.trading.step_hours)
        return plan.engine == "kernel" and straight and kept > 1e-100 and not self.features.in_use()

    def best(self, plan: Planner) -> MovedOutcome:
        """With every price known."""
        if self.is_exact(plan):
            from headrace.formulations.storage.response.exact import exact_schedule

            schedule, bound = exact_schedule(self.store, self.trading, self.tranches)
            outcome = self.settled(schedule, "kernel", SolveReport.of("optimal", bound, bound))
            outcome = replace(outcome, error_share=outcome.report.gap or 0.0)
        else:
            planned = plan(self.store, self.stepped(), self.features, 1.0)
            report, hidden = planned.report, self.most_understated()
            if report.bound is not None:
                report = replace(report, bound=report.bound + hidden)
            outcome = self.settled(planned.schedule, planned.engine, report, self.tranches, hidden)
        if outcome.report.optimal and (outcome.report.gap or 0.0) > plan.gap + _WIDEST_OPTIMAL:
            return replace(outcome, report=replace(outcome.report, status="feasible"))
        return outcome

    def settled(
        self,
        schedule: Schedule,
        engine: Engine,
        planned: SolveReport,
        tranches: int | None = None,
        hidden: float = 0.0,
    ) -> MovedOutcome:
        """Audit a schedule and pay it. Of `planned`, the status and the bound are kept."""
        paid = settlement(self.store, self.trading, schedule, self.tranches)
        totals = _at(paid, audit(self.store, self.trading, schedule, self.features))
        gained = float(totals.revenue) + paid.unbid
        bound = inf if planned.bound is None else max(planned.bound, gained)
        return MovedOutcome(
            schedule,
            totals,
            engine,
            SolveReport.of(planned.status, gained, bound),
            self._replay(schedule, totals) if self.features.bends else None,
            paid=paid,
            tranches=tranches,
            error_share=hidden / max(abs(gained), 1.0),
        )

    def _replay(self, schedule: Schedule, totals: Totals) -> Replay:
        """What the same flows of water earn under the exact physics."""
        store, hours = self.store, self.trading.step_hours
        generate, pump = exact_power(store, self.features, schedule)
        exact = replace(schedule, generate_mw=generate, pump_mw=pump)
        costs = store.generate_cost_per_mwh * generate + store.pump_cost_per_mwh * pump
        paid = settlement(store, self.trading, exact, self.tranches)
        revenue = float(_at(paid, replace(totals, costs=costs.sum() * hours)).revenue)
        error_mw: Array = np.abs(generate - schedule.generate_mw) + np.abs(pump - schedule.pump_mw)
        error = float(totals.revenue - revenue) / (abs(revenue) or 1.0)
        return Replay(revenue, error, float(error_mw.max()))


def _at(paid: Payments, totals: Totals) -> Totals:
    return replace(totals, sales=float(paid.sales.sum()), purchases=float(paid.purchases.sum()))
