"""The plant type `solar`: offer its supply to the connection, and show when it comes."""

from calendar import month_abbr
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from headrace.formulations.durations import DAY_S, DAYS_IN_MONTH
from headrace.plants.generator import GeneratingPlant
from headrace.plants.solar.schema import SolarKeys
from headrace.plants.solar.supply import SolarSupply, read_supply
from headrace.project.connection.generation import Generation, amounts_by_step, sold
from headrace.project.context import Context
from headrace.project.market.prices import ALL
from headrace.project.plant import Operation

if TYPE_CHECKING:
    from headrace.readers.align import StepStarts
    from headrace.results import Chart


class Solar(SolarKeys, GeneratingPlant):
    """Solar panels whose energy earns a tariff, serves a load, or is sold on the market."""

    def generation(self, context: Context) -> Generation:
        clock, supply = read_supply(self, context)
        return Generation(self.power_mw, clock, lambda rows, _: replace(supply, steps=rows))

    def operate(self, context: Context) -> Operation:
        clock, supply = read_supply(self, context)
        if (days := clock.span_s / DAY_S) < 360:
            context.warn(
                f"{clock.name} has {days:.0f} days, which are scaled to a year although the sun "
                "changes with the season. Give a whole year."
            )
        if clock.step_hours > 1:
            context.warn(
                f"{clock.name} has steps of {clock.step_hours:g} hours, which hide the peak at "
                "noon from prices, loads and limits. Give an hourly or finer series."
            )
        run = partial(amounts_by_step, self, context)
        operation, new = sold(self, context, self.power_mw, run)
        shown = context.detail and not context.failures
        return replace(
            operation,
            outputs={"full_load_hours": new["net_mwh"] / self.power_mw, **operation.outputs},
            charts=[_by_month(clock, supply, context.label)] if shown else (),
        )


def _by_month(clock: "StepStarts", supply: SolarSupply, name: str) -> "Chart":
    from headrace.results import Chart, Series

    power_mw, month = supply.power_mw(ALL)[0], clock.times.month.to_numpy()
    months = np.unique(month)
    mwh = [power_mw[month == m].mean() * 24 * DAYS_IN_MONTH[m - 1] for m in months]
    return Chart(
        key="solar_months",
        title=f"Output of {name} by month",
        x_label="Month",
        y_label="Energy (MWh)",
        series=(Series(name="Output", x=[month_abbr[m] for m in months], y=mwh, kind="bar"),),
        note=f"When new, and before any curtailment. From {clock.name}.",
    )
