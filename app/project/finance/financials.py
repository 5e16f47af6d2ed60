"""A plant's indicators, each worked out from its ledger only when it is asked for."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from headrace.core.units import in_sentence, label_of
from headrace.formulations.arrays import Array, Number, column
from headrace.formulations.finance.discounting import (
    mirr,
    payback_years,
    ratio,
    real_rate,
    weighted_sum,
)
from headrace.formulations.finance.irr import irr
from headrace.project.finance.financing import Financing
from headrace.project.finance.joint import JOINT, JOINT_OUTPUTS, joint
from headrace.project.finance.ledger import Ledger
from headrace.project.finance.lender import CASH_IN_YEAR
from headrace.project.finance.lines import total
from headrace.project.finance.timeline import Timeline

if TYPE_CHECKING:
    from headrace.project.context import Context
    from headrace.project.plant import Operation, Plant

Recipes = dict[str, Callable[[], Array]]

IRRS = ("irr", "nominal_irr", "real_irr", "equity_irr")
PAYBACKS = ("payback_years", "discounted_payback_years")
NET_VALUES = ("npv", "equity_npv", "equivalent_annual_npv", "joint_npv")
"""The indicators whose negative is an amount lost."""
NEED_INCOME = (
    "irr",
    "payback_years",
    "equity_npv",
    "llcr",
    "min_dscr",
    "min_dscr_after_tax",
    "mean_dscr",
)
"""The indicators that are left out of the table where no plant has an income."""
NEVER_PAYS_BACK = "it never pays back"
WHY_UNDEFINED = dict.fromkeys(IRRS, "the cash flow has no IRR, or several")
WHY_UNDEFINED |= dict.fromkeys(PAYBACKS, NEVER_PAYS_BACK)

_CENT = 0.01
_LCOS_NET = "lcos_without_pumping_per_mwh"
_BURDENS = {"capex", "project_cost_per_kw", "wacc", "co2_t_per_year", *PAYBACKS}
_BURDENS |= {"support_cost", "floor_cost", "floor_calls", "joint_capex"}
_BURDENS |= {f"{cost}_per_mwh" for cost in ("lcoe", "real_lcoe", "nominal_lcoe", "lcos")}


def financials_of(plant: "Plant", operation: "Operation", context: "Context") -> "Financials":
    """The ledger and the indicators of a plant that operates as given."""
    return Financials(Ledger(Timeline(plant, context), operation))


def lcoe_part(line: str) -> str:
    """The name of the indicator that holds one line's part of the LCOE."""
    return f"lcoe_{line}_per_mwh"


def naming_charging(words: str, lines: Iterable[str]) -> str:
    """An indicator in words, with the LCOS net of charging named for the lines that it omits."""
    named = " or ".join(dict.fromkeys(in_sentence(label_of(line)) for line in lines))
    return words.replace(label_of(_LCOS_NET), f"LCOS without {named}") if named else words


def is_burden(name: str) -> bool:
    """Whether an indicator is a cost, a wait or an emission, whose risk is in its upper tail."""
    return name in {*_BURDENS, _LCOS_NET} or re.fullmatch(lcoe_part(".+"), name) is not None


class Financials(Mapping[str, Array]):
    """Indicators by name, each with one value or one for each draw. NaN is "there is none".

    Which names there are depends on the keys that the case sets, never on their values.
    """

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self._timeline = ledger.timeline
        self._finance = ledger.timeline.finance
        self._plant = ledger.timeline.plant
        self._names = list(self._recipes())
        self._values: dict[str, Array] = {}

    def __getitem__(self, name: str) -> Array:
        if name.startswith(CASH_IN_YEAR):
            year = self._timeline.start + int(name.removeprefix(CASH_IN_YEAR)) - 1
            return np.ravel(self.ledger.cash_available[:, year : year + 1].sum(axis=1))
        if name not in self._values:
            self._values[name] = self._recipes()[name]().reshape(-1)
        return self._values[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names or re.fullmatch(rf"{CASH_IN_YEAR}\d+", str(name)) is not None

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    @cached_property
    def financing(self) -> Financing:
        return Financing(self.ledger)

    @property
    def earns(self) -> bool:
        """Whether the plant has any line of income."""
        return any(line.kind == "revenue" for line in self.ledger.lines.values())

    @property
    def support(self) -> dict[str, Array]:
        """What others pay in each year, by line. A credit that is sold costs its face value."""
        ledger = self.ledger
        paid = {name: settled.payments for name, settled in ledger.settlements.items()}
        for name, received in ledger.credits_received(ledger.tax).items():
            paid[name] = received / ledger.tax_credits[name].kept_share
        return paid | {"grant": ledger.lines["grant"].amounts}

    @property
    def cost_lines(self) -> list[str]:
        """The parts of the LCOE."""
        lines = [name for name, line in self.ledger.lines.items() if line.kind != "revenue"]
        repaid = self._plant.loans and self._finance.capital_in_lcoe == "debt_service"
        return [*lines, "financing"] if repaid else lines

    def in_case_terms(self, nominal: Number) -> Array:
        """A rate of return on money of the day, in the terms of the discount rate."""
        if self._finance.terms == "real":
            return real_rate(nominal, self._timeline.inflation)
        return column(nominal)

    def _recipes(self) -> Recipes:
        # Made afresh each time: kept on self, they would hold a batch's arrays in a cycle.
        recipes = self._returns() | self._unit_costs() | self._sizes()
        if self._plant.host_name() is not None:
            recipes |= {JOINT + key: partial(joint, self._timeline, key) for key in JOINT_OUTPUTS}
        return recipes | self._owners_and_lenders() | self._support()

    def _returns(self) -> Recipes:
        ledger, timeline = self.ledger, self._timeline
        recipes: Recipes = {
            "npv": lambda: self._present(ledger.cash_flow),
            "irr": lambda: self.in_case_terms(self._nominal_irr),
            "mirr": self._mirr,
            "payback_years": lambda: payback_years(ledger.cash_flow),
            "discounted_payback_years": lambda: payback_years(
                ledger.cash_flow * timeline.discount_factors
            ),
            "benefit_cost_ratio": lambda: ratio(self._benefits, self._costs),
            "equivalent_annual_npv": lambda: (
                column(self["npv"]) / self._level(timeline.operating(1.0), "real")
            ),
        }
        if self._finance.inflation is not None:
            if self._finance.terms == "real":
                recipes["nominal_irr"] = lambda: self._nominal_irr
            else:
                recipes["real_irr"] = lambda: real_rate(self._nominal_irr, timeline.inflation)
        return recipes

    def _unit_costs(self) -> Recipes:
        recipes: Recipes = {
            "lcoe_per_mwh": lambda: ratio(self._lcoe_costs, self._level_energy),
            "levelised_revenue_per_mwh": lambda: ratio(self._benefits, self._level_energy),
        }
        if self._finance.inflation is not None:
            other = "nominal" if self._finance.terms == "real" else "real"
            recipes[f"{other}_lcoe_per_mwh"] = lambda: ratio(
                self._lcoe_costs, self._level(self.ledger.energy_mwh, other)
            )
        if charging := self.ledger.operation.charging_lines:
            recipes["lcos_per_mwh"] = lambda: self["lcoe_per_mwh"]
            recipes[_LCOS_NET] = lambda: (
                self["lcoe_per_mwh"] - sum(self[lcoe_part(line)] for line in charging)
            )
        return recipes | {lcoe_part(line): partial(self._part, line) for line in self.cost_lines}

    def _sizes(self) -> Recipes:
        ledger, power_mw = self.ledger, column(self.ledger.operation.power_mw)

        def yearly_mean(amounts: Array) -> Array:
            mean: Array = amounts.sum(axis=1) / self._plant.life_years
            return mean

        recipes: Recipes = {
            "power_mw": lambda: power_mw,
            "energy_mwh_per_year": lambda: yearly_mean(ledger.energy_mwh),
            "capex": lambda: ledger.capital.spent,
            "project_cost_per_kw": lambda: ratio(ledger.capital.quoted, 1000 * power_mw),
            "co2_t_per_year": lambda: yearly_mean(ledger.co2_t),
        }
        if self._plant.avoids or self._plant.displaced_co2_t_per_mwh is not None:
            recipes["co2_avoided_t_per_year"] = lambda: yearly_mean(ledger.co2_avoided_t)
        return recipes

    def _owners_and_lenders(self) -> Recipes:
        recipes: Recipes = {}
        if self._plant.loans or self._finance.cost_of_equity is not None:
            recipes["equity_npv"] = lambda: weighted_sum(
                self.financing.equity_cash_flow, self._timeline.factors_at(self._cost_of_equity)
            )
            recipes["equity_irr"] = lambda: self.in_case_terms(
                self._irr(self.financing.equity_cash_flow, "equity IRR")
            )
        if self._plant.loans:
            recipes["debt_amount"] = lambda: self.financing.debt
            recipes["min_dscr"] = lambda: np.fmin.reduce(self.financing.dscr, axis=1)
            if self._finance.has_tax:
                recipes["min_dscr_after_tax"] = lambda: np.fmin.reduce(
                    self.financing.dscr_after_tax, axis=1
                )
            recipes["mean_dscr"] = lambda: ratio(
                np.nansum(self.financing.dscr, axis=1), np.isfinite(self.financing.dscr).sum(axis=1)
            )
            recipes["llcr"] = lambda: self.financing.llcr
            recipes["wacc"] = self._wacc
        if any(loan.dscr is not None for loan in self._plant.loans.values()):
            recipes["debt_share"] = lambda: total(list(self.financing.shares.values()))
        return recipes

    def _support(self) -> Recipes:
        """The other side of contracts and credits: what they cost those who pay for them."""
        ledger, recipes = self.ledger, Recipes()
        if ledger.settlements or ledger.tax_credits:
            recipes["support_cost"] = lambda: self._present(total(list(self.support.values())))
        if ledger.settlements:
            recipes["contracted_share"] = lambda: ratio(
                self._present(ledger.contracted), self._present(ledger.net_revenue)
            )
        top_ups = [s.top_ups for s in ledger.settlements.values() if s.top_ups is not None]
        if top_ups:
            recipes["floor_cost"] = lambda: self._present(total(top_ups))
            recipes["floor_calls"] = lambda: (total(top_ups) > _CENT).sum(axis=1).astype(float)
        return recipes

    def _present(self, flows: Array) -> Array:
        return weighted_sum(flows, self._timeline.discount_factors)

    def _level(self, amounts: Array, terms: str) -> Array:
        """The present value of amounts at a price of 1 that is level in real or nominal terms."""
        return self._present(amounts * self._timeline.index() if terms == "real" else amounts)

    @cached_property
    def _level_energy(self) -> Array:
        return self._level(self.ledger.energy_mwh, self._finance.terms)

    @cached_property
    def _benefits(self) -> Array:
        return self._present(self.ledger.sum_of("revenue"))

    @cached_property
    def _costs(self) -> Array:
        costs = self.ledger.sum_of("investment", "cost", "replacement", "closure")
        return 0.0 - self._present(costs)

    @cached_property
    def _lcoe_costs(self) -> Array:
        if "financing" not in self.cost_lines:
            return self._costs
        return self._costs - self._present(self.financing.loan_flow)

    def _part(self, line: str) -> Array:
        flow = self.financing.loan_flow if line == "financing" else self.ledger.lines[line].amounts
        return ratio(0.0 - self._present(flow), self._level_energy)

    @cached_property
    def _nominal_irr(self) -> Array:
        return self._irr(self.ledger.cash_flow, "IRR")

    def _irr(self, flows: Array, label: str) -> Array:
        found, context = irr(flows, self._timeline.nominal(0.0)), self._timeline.context
        if context.size > 1:
            for draws, reason in (
                (found.count == 0, "there is none"),
                ((found.count > 1) & np.isnan(found.rate), "there are several"),
            ):
                if draws.any():
                    context.note(
                        f"In some draws the {label} of {context.name} is undefined: {reason}."
                    )
        return found.rate

    def _mirr(self) -> Array:
        finance, nominal = self._finance, self._timeline.nominal
        paid, earned = finance.discount_rate, finance.reinvestment_rate
        earned = paid if earned is None else earned
        return self.in_case_terms(mirr(self.ledger.cash_flow, nominal(paid), nominal(earned)))

    @property
    def _cost_of_equity(self) -> float:
        rate = self._finance.cost_of_equity
        return self._finance.discount_rate if rate is None else rate

    def _wacc(self) -> Array:
        """Loans' rates after tax and the cost of equity, weighted by their shares of capital."""
        shares = self.financing.shares
        debt = total([shares[name] * loan.rate for name, loan in self._plant.loans.items()])
        equity_share = 1 - total(list(shares.values()))
        equity = equity_share * self._timeline.nominal(self._cost_of_equity)
        return self.in_case_terms(debt * (1 - self._finance.tax_rate) + equity)
