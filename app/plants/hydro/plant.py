"""The way through a hydro plant: its water, what that earns, its capital and its outputs."""

from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar, cast

import numpy as np

from headrace.core.units import format_value
from headrace.formulations.arrays import Array, Number, column
from headrace.formulations.durations import HOURS_PER_YEAR
from headrace.formulations.hydro.record import Index
from headrace.formulations.hydro.scheme import Scheme
from headrace.formulations.turbines import Turbine
from headrace.formulations.turbines.cost import machinery_index
from headrace.plants.hydro.inputs import read_scheme, year_order
from headrace.plants.hydro.keys import MARKET_KEYS, HydroKeys
from headrace.plants.hydro.warnings import give_warnings
from headrace.plants.storage.operation import storage_capital
from headrace.project.connection.generation import Generation, sell
from headrace.project.context import Context
from headrace.project.finance.financials import financials_of
from headrace.project.market.clock import nominal_year
from headrace.project.market.moving import responds
from headrace.project.plant import Operation


class Hydro(HydroKeys):
    """A station on a river, with or without a reservoir and pumps."""

    years_differ: ClassVar[bool] = True

    def operate(self, context: Context) -> Operation:
        from headrace.formulations.hydro import balance  # Loads numba.

        scheme = read_scheme(self, context)
        order, station = year_order(self, scheme.record, context), scheme.station
        monthly_mwh, spilled = context.once(balance.monthly_balance, scheme)
        recorded_mwh, spilled_m3 = monthly_mwh.sum(axis=2), spilled.sum(axis=2)
        by_step = self._sold_by_step(scheme, order, context)
        operation = by_step or Operation(
            power_mw=station.rated_mw,
            energy_mwh=_met(recorded_mwh, order),
            revenues=self._tariff_income(scheme, monthly_mwh, order, context),
        )
        give_warnings(self, scheme, order, recorded_mwh, by_step is not None, context)

        years_mwh = np.atleast_2d(by_step.energy_mwh) if by_step else recorded_mwh
        spill, key = _mean(_met(spilled_m3, order)), "spilled_m3_per_year"
        outputs = {
            "p90_energy_mwh": np.quantile(years_mwh, 0.1, axis=1, keepdims=True),
            "lowest_energy_mwh": years_mwh.min(axis=1, keepdims=True),
            "record_energy_mwh_per_year": _mean(recorded_mwh),
            **operation.outputs,
            key: np.where(scheme.reservoir_m3, operation.outputs.get(key, spill), spill),
            "capacity_factor": _mean(operation.energy_mwh) / station.rated_mw / HOURS_PER_YEAR,
            "design_flow_m3_s": station.design_flow_m3_s,
        }
        costly = {"firm_power_mw": lambda: context.once(balance.firm_power_mw, scheme)}
        built = replace(operation, capital=self._capital(scheme, context))
        if self.pump_mw is not None:
            costly["pumps_npv"] = lambda: self._pumps_npv(built, context)
        operation = replace(built, outputs=ChainMap(outputs, cast(Any, _OnDemand(costly))))
        if not context.detail or context.failures:
            return operation
        if np.any(self.pump_mw or 0):
            added = format_value(np.ravel(operation.outputs["pumps_npv"])[0], context.case.currency)
            context.note(f"The pumps of {context.name} add {added} to its NPV, net of their cost.")
        from headrace.plants.hydro.views import with_views  # Loads pandas.

        return with_views(
            operation, scheme, order[0], recorded_mwh[0], spilled_m3[0], context.label
        )

    def generation(self, context: Context) -> Generation:
        """Its flows meet a connection's other series by date and hour, whatever their years."""
        from headrace.plants.hydro.market import RiverSupply  # Loads numba.
        from headrace.readers.align import StepStarts

        scheme, times = read_scheme(self, context), context.once(nominal_year).times
        middles = times.to_numpy().astype("datetime64[s]") + np.timedelta64(30, "m")
        return Generation(
            scheme.station.rated_mw,
            StepStarts(f"the flow of {context.name}", times, 1.0, nominal=True),
            lambda rows, year: RiverSupply(scheme, year, middles[rows]),
            years=year_order(self, scheme.record, context),
        )

    def _sold_by_step(self, scheme: Scheme, order: Index, context: Context) -> Operation | None:
        """Its operation on a connection or a market. None where a month has one price."""
        from headrace.plants.hydro.market import dispatched, sold_as_it_comes  # Loads numba.

        if self.is_connected and self.hosts_stores:
            for key in self.changed(*(k for k in MARKET_KEYS if k not in ("behind", "pump_mw"))):
                raise context.error(
                    key, "needs a reservoir, on a connection. Add one, or remove it."
                )
            return sell(self, context)
        if not self._on_market(context):
            return None
        run = dispatched if self._needs_dispatch(scheme, context) else sold_as_it_comes
        return run(self, scheme, order, context)

    def _on_market(self, context: Context) -> bool:
        """Whether it sells at the prices of each step. A key that would be ignored is refused."""
        own = self.changed("tariff", "sale_price_per_mwh", "avoids")
        if not own and (context.case.market is not None or self.behind is not None):
            for key in self.changed("rule_curve"):
                raise context.error(
                    key, "does not apply on a market, where prices rule. Remove it."
                )
            return True
        cure = f"Remove it, or {own[0]}." if own else "Add a [market] table, or remove it."
        for key in self.changed(*MARKET_KEYS):
            hint = " For downtime, use losses." if key == "availability" else ""
            raise context.error(key, f"applies to a dispatch against [market]. {cure}{hint}")
        if context.case.market is not None:
            context.note(f"{context.name} has {own[0]}, and ignores [market].")
        return False

    def _needs_dispatch(self, scheme: Scheme, context: Context) -> bool:
        market = context.case.market
        limited = market is None or market.keys_for_stores() or responds(market)
        return bool(limited or self.changed(*MARKET_KEYS) or np.any(scheme.reservoir_m3))

    def _tariff_income(
        self, scheme: Scheme, monthly_mwh: Array, order: Index, context: Context
    ) -> dict[str, Number]:
        """Each month's energy earns the mean of the tariff over that month's hours."""
        if self.tariff is None:
            return {}
        times, prices = context.once(nominal_year).times, self.tariff.prices()
        hours = np.zeros((prices.shape[1], 12))
        np.add.at(hours, (self.tariff.period_at(times), times.month - 1), 1)
        by_month = np.roll(prices @ (hours / hours.sum(axis=0)), -scheme.record.month[0], axis=1)
        return {"tariff": _met((monthly_mwh @ by_month[:, :, np.newaxis])[:, :, 0], order)}

    def _capital(self, scheme: Scheme, context: Context) -> dict[str, Number]:
        station = scheme.station
        storage_mwh = scheme.reservoir_m3 / 3600 * station.mw_per_m3_s()
        rated = self.model_copy(update={"power_mw": station.rated_mw})
        capital = storage_capital(rated, storage_mwh, context)
        if self.capex_per_m3 is not None:
            capital["reservoir"] = self.capex_per_m3 * scheme.reservoir_m3
        if self.pump_capex_per_kw is not None and self.pump_mw is not None:
            capital["pumps"] = self.pump_capex_per_kw * 1000 * self.pump_mw
        if (quote := self.machinery) is not None and (turbine := station.turbine) is not None:
            quoted = Turbine(quote.turbine, turbine.head_m, quote.design_flow_m3_s / quote.units)
            ratio = machinery_index(turbine, self.units) / machinery_index(quoted, quote.units)
            capital["machinery"] = quote.cost * ratio
        return capital

    def _pumps_npv(self, operation: Operation, context: Context) -> Array:
        """The plant's NPV, less that of the same plant without its pumps."""
        plain, quiet = self.model_copy(update={"pump_mw": 0.0}), copy(context)
        quiet.detail = False
        without = financials_of(plain, plain.operate(quiet), quiet)
        return np.asarray(financials_of(self, operation, context)["npv"] - without["npv"])


class _OnDemand(Mapping[str, Number]):
    """Outputs that cost more than all the rest, and so are worked out only when asked for."""

    def __init__(self, recipes: Mapping[str, Callable[[], Array]]) -> None:
        self._recipes = {name: cache(recipe) for name, recipe in recipes.items()}

    def __getitem__(self, name: str) -> Number:
        return self._recipes[name]()

    def __iter__(self) -> Iterator[str]:
        return iter(self._recipes)

    def __len__(self) -> int:
        return len(self._recipes)


def _met(by_record_year: Array, order: Index) -> Array:
    """An amount of each year of the record, in each operating year."""
    return np.take_along_axis(by_record_year, order, axis=1)


def _mean(yearly: Number) -> Array:
    return column(np.atleast_2d(yearly).mean(axis=1))
