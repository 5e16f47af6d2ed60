"""The way through a battery: dispatch each year at its capacity, and pay for new cells."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from headrace.formulations.arrays import Array, Number, side_by_side
from headrace.formulations.battery import Cells, faded, renewed
from headrace.plants.battery.keys import BatteryKeys
from headrace.plants.storage.inputs import read_problem
from headrace.plants.storage.operation import operate_store, storage_capital
from headrace.plants.storage.problem import DispatchProblem
from headrace.project.context import Context
from headrace.project.market import Prices
from headrace.project.plant import Operation

# A straight line of fade is not trusted below this share of the first capacity.
_WORN_OUT = 0.6


class Battery(BatteryKeys):
    """A battery that is dispatched against prices."""

    def operate(self, context: Context) -> Operation:
        if self.behind is None and context.case.market is None:
            raise context.error(
                "", 'needs prices. Add a [market] table with prices = "FILE" or "synthetic".'
            )
        life = [Cells()]
        ageing = partial(self._after_a_year, life) if self.fade else None
        operation = operate_store(self, partial(self._problem, context), context, ageing=ageing)
        cycles = np.atleast_2d(operation.energy_mwh / self._nameplate_mwh)
        outputs: dict[str, Any] = {"cycles_per_year": cycles.mean(axis=1, keepdims=True)}
        outputs |= {"round_trip": self.round_trip, "storage_mwh": self._nameplate_mwh}
        operation = replace(
            operation,
            capital=storage_capital(self, self._nameplate_mwh, context),
            outputs={**operation.outputs, **outputs},
        )
        return self._with_fade(operation, life, cycles, context) if self.fade else operation

    @property
    def _nameplate_mwh(self) -> Number:
        assert self.stated_hours is not None
        return self.power_mw * self.stated_hours

    def _problem(self, context: Context, prices: Prices) -> DispatchProblem:
        """That of any store, within the usable range and the cap on cycles."""
        assert self.stated_hours is not None and self.round_trip is not None
        hours = self.stated_hours * (self.max_charge_share - self.min_charge_share)
        problem = read_problem(self, hours, self.round_trip, prices, context)
        if self.max_cycles_per_year is None:
            return problem
        most_mwh: Any = self.max_cycles_per_year * self._nameplate_mwh / prices.per_year
        return replace(problem, max_output_mwh=most_mwh)

    def _after_a_year(self, life: list[Cells], delivered_mwh: Number) -> Number:
        """Add the cells of the next year to `life`. None are bought at the end of the last."""
        assert self.fade is not None
        year, per_1000 = len(life), self.fade.share_per_1000_cycles
        cycles = delivered_mwh / self._nameplate_mwh
        per_cycle = 0.0 if per_1000 is None else per_1000 / 1000
        cells = faded(life[-1], cycles, self.fade.share_per_year, per_cycle)
        if year < self.life_years:
            plans = self.augmentation, self.cell_replacement
            cells = renewed(cells, *(p.is_due(year, cells.capacity) if p else 0.0 for p in plans))
        life.append(cells)
        return cells.capacity if np.size(cells.capacity) > 1 else np.asarray(cells.capacity).item()

    def _with_fade(
        self, operation: Operation, life: list[Cells], cycles: Array, context: Context
    ) -> Operation:
        capacity = side_by_side(cells.capacity for cells in life[:-1])
        bought = {
            "augmentation": side_by_side(cells.added for cells in life[1:]),
            "cell_replacement": side_by_side(cells.replaced for cells in life[1:]),
        }
        costs = {}
        for line, share in bought.items():
            if (plan := getattr(self, line)) is not None:
                per_kwh = self.capex_per_kwh if plan.cost_per_kwh is None else plan.cost_per_kwh
                assert per_kwh is not None
                costs[line] = share * self._nameplate_mwh * 1000 * per_kwh
        lowest = capacity.min(axis=1, keepdims=True)
        if np.any(lowest < _WORN_OUT):
            context.warn(
                f"{context.name} fades to under {_WORN_OUT:.0%} of its capacity and is still run, "
                "though cells may fail before that. Shorten life_years, or add cell_replacement."
            )
        if np.any(self.reluctance_per_mwh()):
            context.note(
                f"The wear cost of {context.name} holds back its dispatch, but is not a line of "
                "its ledger, which already bears the fade that each cycle causes."
            )
        outputs = {**operation.outputs, "lowest_capacity_share": lowest}
        operation = replace(operation, fixed_costs=costs, outputs=outputs)
        if not context.detail or context.failures:
            return operation
        from headrace.plants.battery.views import with_life  # Loads pandas.

        mwh = {
            key: (share * self._nameplate_mwh)[0] for key, share in bought.items() if key in costs
        }
        return with_life(operation, capacity[0], cycles[0], mwh, context.label)
