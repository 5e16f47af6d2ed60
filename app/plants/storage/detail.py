"""What a single appraisal adds: the schedule, the revenue bridge, and the weight of the spikes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from headrace.core.units import format_value
from headrace.formulations.arrays import Array
from headrace.formulations.storage import Outcome
from headrace.plants.storage.bridge import into_ledger, revenue_bridge
from headrace.plants.storage.keys import StoreKeys
from headrace.plants.storage.margin import StoreYear
from headrace.plants.storage.problem import DispatchProblem
from headrace.plants.storage.solving import BEST_HOURS
from headrace.plants.storage.views import (
    bridge_chart,
    bridge_table,
    schedule_charts,
    schedule_table,
)
from headrace.project.context import Context
from headrace.project.market.moving import responds
from headrace.project.plant import Operation

# Shares of revenue in the best hours: the first always gets a warning, the second if it decides.
_SPIKY, _NOTABLE = 0.2, 0.1


def with_detail(
    operation: Operation,
    plant: StoreKeys,
    years: Sequence[StoreYear],
    problems: Mapping[StoreYear, DispatchProblem],
    outcomes: Mapping[StoreYear, Outcome],
    spikes: Array,
    context: Context,
) -> Operation:
    """The operation with its tables and charts. `spikes` is the income of the best hours."""
    name, currency, market = context.name, context.case.currency, context.case.market
    prices, first = years[0].prices, outcomes[years[0]]
    revenue = float(np.mean(operation.outputs["revenue"]))
    rivals = market is not None and market.rivals is not None
    bridge = revenue_bridge(plant, years, problems, revenue, (rivals, responds(market)))
    bridge = into_ledger(bridge, context.evaluator().quiet().context(False).financials(name).ledger)
    share = float(np.mean(operation.outputs["best_24_hours_share"]))
    if share >= _NOTABLE:
        _warn_of_spikes(share, np.resize(spikes, plant.life_years), context)

    schedule = schedule_table(prices.times, prices.values()[0], first, plant.words)
    outputs = {"ideal_revenue": bridge[0].revenue}
    charts = []
    if any(step.amount for step in bridge[1:-1]):
        charts.append(bridge_chart(bridge, context.label, currency))
    if context.charts:
        charts += schedule_charts(
            schedule.frame, prices.step_hours, context.label, prices.name, currency, plant.words
        )
    return replace(
        operation,
        outputs={**operation.outputs, **outputs, **prices.account(first.schedule)},
        tables={"revenue_bridge": bridge_table(bridge, name, currency), "schedule": schedule},
        charts=charts,
    )


def _warn_of_spikes(share: float, income: Array, context: Context) -> None:
    """The NPV without the best hours is that of the case with their income as a yearly cost."""
    name, evaluator = context.name, context.evaluator().quiet()
    lost = {f"plants.{name}.costs.best_hours_lost": income.clip(0).tolist()}
    address = f"plants.{name}.npv"
    npv, without = (
        float(each.batch({}, [address]).values[address][0])
        for each in (evaluator, evaluator.with_values(lost))
    )
    earns = f"{name} earns {share:.0%} of its revenue in the best {BEST_HOURS} hours of a year"
    cure = "Try other years of prices, with market.years or market.resample."
    if npv > 0 > without:
        falls = format_value(without, context.case.currency)
        context.warn(
            f"A few spikes carry the verdict: {earns}, and without them its NPV would be about "
            f"{falls}. {cure}"
        )
    elif share >= _SPIKY:
        context.warn(f"{earns}, so it rests on a few spikes. {cure}")
