"""An audited schedule, with what it earns and how far to trust it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from headrace.formulations.arrays import Array, Number
from headrace.formulations.report import SolveReport
from headrace.formulations.storage.auditing import audit, settle
from headrace.formulations.storage.features import Features
from headrace.formulations.storage.parts import with_arrays
from headrace.formulations.storage.physics import Replay, exact_power
from headrace.formulations.storage.store import Exchange, Schedule, Store, Totals, Trading

Engine: TypeAlias = Literal["highs", "kernel", "rule"]


@dataclass(frozen=True, eq=False)
class Outcome:
    """The answer to one dispatch.

    Parameters
    ----------
    schedule : Schedule
        What the store does in each step.
    totals : Totals
        Sums over all steps: ``sales``, ``purchases``, ``costs``, ``reserve``, ``start_costs``,
        ``generated_mwh`` and ``pumped_mwh``.
    engine : str
        "kernel", "highs" or "rule".
    report : SolveReport
        The ``status``, the ``bound`` on revenue and the ``gap`` to it.
    replay : Replay, optional
        Where head or part load is approximated, the revenue under the exact physics.
    perfect : SolveReport, optional
        Under limited foresight, the solve that knew every price.

    Examples
    --------
    >>> outcome = dispatch([10, 50], Store(1, 1, 0.8))
    >>> outcome.revenue, outcome.engine, outcome.report.status
    (30.0, 'kernel', 'optimal')
    """

    schedule: Schedule
    totals: Totals
    engine: Engine
    report: SolveReport
    replay: Replay | None = None
    perfect: SolveReport | None = None

    @classmethod
    def audited(
        cls,
        store: Store,
        trading: Trading,
        features: Features,
        schedule: Schedule,
        engine: Engine,
        report: SolveReport,
        revenue: float | None,
    ) -> "Outcome":
        """The outcome of a schedule, once it has passed `audit`."""
        totals = audit(store, trading, schedule, features, revenue=revenue)
        replay = _replay(store, trading, features, schedule, totals) if features.bends else None
        return cls(schedule, totals, engine, report, replay)

    @property
    def revenue(self) -> float:
        """Sales and reserve, less purchases, running costs and starts, over all steps."""
        return float(self.totals.revenue)

    @property
    def captured_share(self) -> float | None:
        """Under limited foresight, the share of the revenue that perfect foresight would earn."""
        if self.perfect is None or self.perfect.objective <= 0:
            return None
        return self.revenue / self.perfect.objective


@dataclass(frozen=True, eq=False)
class Draws:
    """The answers to a batch of dispatches, in arrays shaped (n,), or (n, steps) in a schedule.

    No schedule earns more than `bound`, which is infinite where none is known. A draw for which
    none was found has NaN totals, and a NaN bound too if none exists. `sums` are `further_sums`.
    `reports` are those of the draws that were dispatched one by one, after the kernel's batch.
    """

    totals: Totals
    bound: Array
    sums: Mapping[str, Array] = field(default_factory=dict)
    schedule: Schedule | None = None
    reports: tuple[SolveReport, ...] = ()

    @classmethod
    def of(
        cls, store: Store, trading: Trading, features: Features, schedule: Schedule, bound: Number
    ) -> "Draws":
        """The draws that follow these schedules."""
        schedule = with_arrays(schedule, np.atleast_2d)
        totals, sums = settle(store, trading, schedule, features), {}
        if features.water:
            sums["spilled_mwh"] = schedule.extra["spill_mw"].sum(axis=1) * trading.step_hours
        return cls(totals, bound + np.zeros(len(schedule.stored_mwh)), sums, schedule)

    @classmethod
    def undecided(cls, draws: int) -> "Draws":
        return cls(Totals(*np.full((5, draws), np.nan)), np.full(draws, np.inf))

    def repeated(self, draws: int) -> "Draws":
        """With a row of its own for each draw in every array, where one stood for all."""

        def rows(array: Array) -> Array:
            return array if len(array) == draws else array.repeat(draws, axis=0)

        totals = Totals(*map(np.atleast_1d, vars(self.totals).values()))
        return with_arrays(replace(self, totals=totals), rows)


def further_sums(outcome: Outcome, step_hours: float) -> dict[str, float]:
    """What only some plants have beside their totals, by name."""
    sums = {}
    if "spill_mw" in outcome.schedule.extra:
        sums["spilled_mwh"] = float(outcome.schedule.extra["spill_mw"].sum() * step_hours)
    if outcome.replay:
        sums["replayed"] = outcome.replay.revenue
    if outcome.perfect:
        sums["perfect"] = outcome.perfect.objective
    return sums


def _replay(
    store: Store, trading: Trading, features: Features, schedule: Schedule, totals: Totals
) -> Replay:
    generate, pump = exact_power(store, features, schedule)
    if len(trading.exchanges) == 1:  # Power past the market's limit is still settled.
        only = trading.exchanges[0]
        trading = replace(trading, exchanges=(Exchange(only.sell, only.buy),))
    exact = replace(schedule, generate_mw=generate, pump_mw=pump)
    revenue = float(settle(store, trading, exact, features).revenue)
    error_mw = np.abs(generate - schedule.generate_mw) + np.abs(pump - schedule.pump_mw)
    error = float(totals.revenue - revenue) / (abs(revenue) or 1.0)
    return Replay(revenue, error, float(error_mw.max()))
