"""The plant type `seawater_hydro`: read its inputs, fill its lake, and price its output."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from headrace.formulations.arrays import Array, Number, column
from headrace.formulations.lake.model import End, History
from headrace.formulations.turbines.peaking import capture_price, daily_duration_curve
from headrace.plants.basin import Basin
from headrace.plants.basin.feeder import BasinFeeder
from headrace.plants.basin.model import ENDINGS, ending
from headrace.plants.seawater_hydro.schema import SeawaterKeys
from headrace.plants.seawater_hydro.station import PowerStation
from headrace.plants.seawater_hydro.warnings import (
    lake_warnings,
    running_at_a_loss,
    unpriced_options,
)
from headrace.plants.wind.inputs import read_farm
from headrace.project.finance.timeline import Timeline
from headrace.project.marginal import running_price
from headrace.project.market import Prices, over_life, price_years
from headrace.project.market.prices import small_chunks
from headrace.project.plant import Operation

if TYPE_CHECKING:
    from headrace.project.context import Context

_HAZARDS = ("highest_level_m", "final_salinity_kg_m3")
_LOSSES = ("friction_m", "tunnel_speed_m_s", "pumping_mwh_per_year")


class SeawaterHydro(SeawaterKeys):
    """One route from the sea to the case's [basin]. The lake starts when the plant does."""

    inflow_keys: ClassVar[tuple[str, ...]] = ("flow_m3_s", "availability", "pumping")

    def less_is_better(self, output: str) -> bool:
        return output in _HAZARDS + _LOSSES

    def marked_levels_m(self) -> dict[str, float]:
        return {"Turbine outlet": self.outlet_level_m}

    def lake_inflow_m3_s(self, context: "Context") -> Number:
        # Only wind makes the flow depend on the station, which need not be feasible otherwise.
        return self._read(context)[1].offered_m3_s if self.wind_limits_flow else self.mean_flow_m3_s

    def operate(self, context: "Context") -> Operation:
        from headrace.plants.basin.filling import Filling  # Loads pandas.

        (basin, station), one_draw = self._read(context), context.size == 1
        history = Filling.of(basin, context, station.offered_m3_s).run(12 * self.life_years)
        flow = _steady(history.mean_inflow_m3_s)
        head, energy = station.head_and_energy(flow, history.mean_level_m)
        pumped_mwh, costs = station.pumping_mwh(flow), {}
        if self.pumping and (price := self.pumping.price_per_mwh) is not None:
            costs["pumping"] = price * np.maximum(pumped_mwh - station.wind_mwh, 0)

        for end in (End.DRY, End.BELOW_TABLE, End.ABOVE_TABLE):
            cure = "Raise the flow" if end == End.DRY else "Extend basin.shape, or change the flow"
            how = ending(history) if one_draw else ENDINGS[end]
            context.fail(history.end == end, f"the lake {how}. {cure}.")
        warnings = lake_warnings(context.name, self.outlet_level_m, history, head, one_draw)
        for text in (*warnings, *self._search_warnings(context)):
            context.warn(text)
        if (rate := basin.digging_cost_per_m3) is None and self.waterway:
            missing = "is missing. Give it, or 0 if capital already pays for the route."
            raise context.error("basin.digging_cost_per_m3", missing)
        operation = Operation(
            power_mw=station.power_mw,
            energy_mwh=energy,
            revenues=self._sales(energy, context),
            costs=costs,
            charging_lines=tuple(costs),
            capital=station.capital(0.0 if rate is None else rate),
            outputs=self._outputs(station, history, energy, pumped_mwh),
            labels={"turbine": self.turbine},
        )
        if not context.detail or context.failures:
            return operation
        from headrace.plants.seawater_hydro.views import tables_and_charts  # Loads pandas.

        tables, charts = tables_and_charts(context.label, history, head, energy)
        return replace(operation, tables=tables, charts=charts)

    def _read(self, context: "Context") -> tuple[Basin, PowerStation]:
        if (basin := context.case.basin) is None:
            raise context.error("", "needs a [basin] table, for the lake that it fills. Add one.")
        if basin.sea_level_m is None:
            missing = "is missing. Give it, on the datum of the shape."
            raise context.error("basin.sea_level_m", missing)
        farm = None
        if self.pumping and self.pumping.wind:
            farm = read_farm(self.pumping.wind, context)
            context.note(
                f"The pumps of {context.name} are taken to use all the wind that they need, "
                "whenever it blows: their size and that of the reservoir set no limit."
            )
        station = PowerStation.of(self, basin.sea_level_m, basin.salt, farm)
        for draws, reason in station.failures(context.size == 1):
            context.fail(draws, reason)
        return basin, station

    def _search_warnings(self, context: "Context") -> Iterator[str]:
        """A search appraises batches, so a single appraisal is spared these."""
        question, name = context.case.optimize, context.name
        if question is None or context.detail or name not in (question.plants or (name,)):
            return
        own = (f"plants.{name}.", "plants.*.")
        varied = {a.split(".", 2)[2] for a in question.options if a.startswith(own)}
        yield from unpriced_options(self, varied, question.limits)
        routes = {n for n, other in context.case.plants.items() if isinstance(other, BasinFeeder)}
        routes &= set(question.plants or routes)
        exclusive = any(routes <= set(group) for group in question.exclusive)
        if question.max_plants > 1 and len(routes) > 1 and not exclusive:
            yield (
                "Each seawater plant is taken to fill the basin alone, so two built together would "
                "raise the lake more than shown. List them as one group of optimize.exclusive."
            )

    def _sales(self, energy_mwh: Array, context: "Context") -> dict[str, Number]:
        priced = self.sale_price_per_mwh is not None or self.avoids is not None
        if priced or context.case.market is None:
            return {}
        years = price_years(context)
        found = {year: _capture_price(year, self.hours_per_day) for year in dict.fromkeys(years)}
        if context.detail:
            cost = running_price(Timeline(self, context))
            for text in running_at_a_loss(context.name, years, self.hours_per_day, cost):
                context.warn(text)
        return {"sales": energy_mwh * over_life([found[y] for y in years], self.life_years)}

    def _outputs(
        self, station: PowerStation, history: History, energy_mwh: Array, pumped_mwh: Number
    ) -> dict[str, Number]:
        outputs = {
            "rated_head_m": station.turbine.head_m,
            "friction_m": station.friction_m,
            "efficiency": station.efficiency,
            "runner_diameter_m": station.turbine.runner_diameter_m,
            "specific_speed": station.turbine.specific_speed,
            "first_year_energy_mwh": energy_mwh[:, :1],
            "last_year_energy_mwh": energy_mwh[:, -1:],
            "mean_flow_m3_s": column(history.mean_inflow_m3_s.mean(axis=1)),
            "highest_level_m": column(history.highest_level_m),
            "final_salinity_kg_m3": column(history.final_salinity_kg_m3),
        }
        if self.tunnel is not None:
            outputs["tunnel_speed_m_s"] = self.tunnel.speed_m_s(self.carried_m3_s)
        if self.pumping:
            outputs["pumping_mwh_per_year"] = column(np.mean(pumped_mwh, axis=1))
        return outputs


def _capture_price(prices: Prices, hours_per_day: Number) -> Array:
    steps = int(np.clip(round(24 / prices.step_hours), 1, prices.steps))
    if steps == 1 or np.all(np.equal(hours_per_day, 24)):
        return prices.mean()
    curve = np.empty((prices.draws, steps))
    for rows in small_chunks(prices.draws, prices.steps):
        curve[rows] = daily_duration_curve(prices.values(rows), steps)
    return capture_price(curve, hours_per_day)


def _steady(flow_m3_s: Array) -> Array:
    """One column where the flow is the same in every year, which spares the turbines' formulas."""
    return (
        flow_m3_s[:, :1] if np.ptp(flow_m3_s, axis=1).max() <= 1e-9 * flow_m3_s.max() else flow_m3_s
    )
