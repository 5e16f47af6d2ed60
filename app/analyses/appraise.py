"""Does it pay? Each plant's ledger, and the indicators that follow from it."""

from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd
from pydantic import ConfigDict

from headrace.analyses.base import CaseLike, Evaluator, command
from headrace.case.evaluator import MAIN_INDICATORS
from headrace.core.units import format_value, label_of, unit_of
from headrace.project.context import Context
from headrace.project.finance.comparison import PlantRanking
from headrace.project.finance.financials import NEED_INCOME, Financials, lcoe_part, naming_charging
from headrace.project.finance.verdict import irr_in_words, rates_of_return, verdict
from headrace.project.finance.views import cost_chart, lcoe_parts, plant_charts, plant_tables
from headrace.project.finance.warnings import finance_warnings
from headrace.results import Chart, Record, Result, Table
from headrace.results.record import plain

IrrStatus = Literal["one", "none", "several"]
OutputValues = dict[str, float | None]

_OF_SEVERAL_IRRS = {"lowest_irr", "highest_irr", "lowest_equity_irr", "highest_equity_irr"}
_MOST_OWN_OUTPUTS = 12
"""How many of a plant type's own outputs stand among the indicators. The rest get a table."""


class PlantAppraisal(Record):
    """One plant's indicators. Every other output of the plant is here too, under its own name.

    Of several roots, `irr` is the highest if NPV falls through it and the others are below zero,
    and else None. `irrs` lists them all.
    """

    model_config = ConfigDict(extra="allow")

    npv: float
    """Net present value of the cash flow after tax and before loans, in the case's currency."""
    irr: float | None
    """Internal rate of return, as a fraction, in the terms of the discount rate."""
    irr_status: IrrStatus
    """Whether the cash flow has one IRR, none or several."""
    irrs: tuple[float, ...]
    """Every IRR, lowest first."""
    lcoe_per_mwh: float | None
    """Levelised cost of energy. None if the plant delivers none."""
    payback_years: float | None
    """From the start of building, undiscounted. None if it never pays back."""
    benefit_cost_ratio: float | None
    """The present value of revenues over that of costs, before tax."""


class Appraisal(Result):
    """What each plant of a case is worth."""

    command: ClassVar[str] = "appraise"
    heading: ClassVar[str] = "Does it pay?"

    plants: dict[str, PlantAppraisal]
    """By name, in the case's order."""
    ranking: tuple[str, ...] = ()
    """The plants that are alternatives to each other, the best first."""

    def headlines(self) -> list[tuple[str, str, str]]:
        """The first plant's NPV or, if it has no income, its LCOE."""
        name, plant = next(iter(self.plants.items()))
        currency, name = self.provenance.currency, self.provenance.labels.get(name, name)
        if plant.benefit_cost_ratio == 0:
            cost = format_value(plant.lcoe_per_mwh, f"{currency}/MWh")
            return [(f"LCOE of {name}", cost, "with no income in the case")]
        npv = format_value(plant.npv, currency)
        return [(f"NPV of {name}", npv, f"with {irr_in_words(plant.irrs, plant.irr)}")]


@command
def appraise(case: CaseLike) -> Appraisal:
    """Work out the yearly ledger of every plant, and its NPV, IRR, LCOE and payback.

    Parameters
    ----------
    case : Case, path or str
        A case, its file, or the name of a bundled one.

    Returns
    -------
    Appraisal
        ``plants`` has each plant's indicators and own outputs, and ``tables`` its ledger. Money is
        in the case's currency, and rates are fractions.

    Examples
    --------
    >>> store = appraise("starter").plants["store"]
    >>> store.capex, store.irr_status
    (390000000.0, 'one')
    """
    evaluator = Evaluator.of(case)
    evaluator.output_address()  # refuses a case with no plant
    context, currency = evaluator.context(detail=True), evaluator.case.currency
    with np.errstate(over="ignore", invalid="ignore"):  # an NPV that overflows is refused below
        financials = {name: context.financials(name) for name in evaluator.case.plants}
        figures = {name: _figures(context, name) for name in financials}
    evaluator.confirm(context)
    plants = {name: _plant(context, name, figures[name]) for name in financials}

    shown = {name: _with_several_irrs(figures[name], plants[name]) for name in financials}
    tables = _figure_tables(shown, financials, currency)
    if costs := cost_chart(financials, currency):
        tables["lcoe_parts"] = _parts_table(financials, currency)
    for name in financials:
        tables |= plant_tables(name, financials[name], currency)
        tables |= {_of_plant(name, k): table for k, table in context.operation(name).tables.items()}
    ranking = PlantRanking.of(financials)
    for warning in finance_warnings(financials, ranking):
        context.note(warning)
    return Appraisal(
        plants=plants,
        ranking=tuple(ranking.values),
        verdict=verdict(financials, ranking, currency),
        tables=tables,
        charts=_charts(financials, costs, currency),
        provenance=evaluator.provenance(),
    )


def _charts(
    financials: dict[str, Financials], costs: Chart | None, currency: str
) -> tuple[Chart, ...]:
    """The first plant's and the costs of all. Those of other plants follow, folded away."""
    charts = []
    for place, (name, plant) in enumerate(financials.items()):
        own = [*plant_charts(name, plant.ledger, currency), *plant.ledger.operation.charts]
        fold = {"fold": f"More on {plant.ledger.timeline.plant.label or name}"} if place else {}
        charts += [c.model_copy(update={"key": _of_plant(name, c.key)} | fold) for c in own]
    if costs:
        charts.insert(1 if any(plant.earns for plant in financials.values()) else 0, costs)
    return tuple(charts)


def _of_plant(name: str, key: str) -> str:
    return key if key.startswith(f"{name}_") else f"{name}_{key}"


def _figures(context: Context, name: str) -> OutputValues:
    keys = context.output_names(name)
    return {key: plain(context.output(f"plants.{name}.{key}")[0]) for key in keys}


def _plant(context: Context, name: str, figures: OutputValues) -> PlantAppraisal:
    financials = context.financials(name)
    if figures["npv"] is None:
        raise context.case.error(
            f"plants.{name}", f"plants.{name} has amounts too large to add up. Check their units."
        )
    values: dict[str, Any] = figures | dict(context.operation(name).labels)
    flows = {"irr": financials.ledger.cash_flow}
    if "equity_irr" in financials:
        flows["equity_irr"] = financials.financing.equity_cash_flow
    for key, flow in flows.items():
        rates = rates_of_return(financials, flow)
        values[f"{key}s"] = rates
        values[f"{key}_status"] = {0: "none", 1: "one"}.get(len(rates), "several")
        if len(rates) != 1 and financials.earns:
            whose = "cash flow" if key == "irr" else "cash flow to the owners"
            advice = "Judge it by its NPV."
            if figures[key] is not None:
                advice = "The highest is given: NPV falls through it, and the rest are below zero."
            context.note(f"The {whose} of {name} has {irr_in_words(rates)}. {advice}")
    return PlantAppraisal(**values)


def _with_several_irrs(figures: OutputValues, plant: PlantAppraisal) -> OutputValues:
    """For the table, in which the row of the one IRR would read as if there were none."""
    shown: OutputValues = {}
    for key, value in figures.items():
        rates: tuple[float, ...] = getattr(plant, f"{key}s") if key in ("irr", "equity_irr") else ()
        if len(rates) > 1 and value is None:
            shown |= {f"lowest_{key}": min(rates), f"highest_{key}": max(rates)}
        else:
            shown[key] = value
    return shown


def _figure_tables(
    figures: dict[str, OutputValues], financials: dict[str, Financials], currency: str
) -> dict[str, Table]:
    """A row for each figure that says something, and a column for each plant."""
    parts = {lcoe_part(line) for plant in financials.values() for line in plant.cost_lines}
    keys = dict.fromkeys(key for found in figures.values() for key in found if key not in parts)
    indicators = {key for plant in financials.values() for key in plant} | _OF_SEVERAL_IRRS
    shared = [key for key in keys if key in indicators]
    hidden = () if any(plant.earns for plant in financials.values()) else NEED_INCOME
    units = {
        key: unit_of(f"plants.*.{key}", currency)
        for key in (*shared, *keys)
        if key in MAIN_INDICATORS or any(found.get(key) for found in figures.values())
        if key not in hidden
    }
    further = [key for key in units if key not in shared][_MOST_OWN_OUTPUTS:]
    rest = {key: units.pop(key) for key in further}
    charging = [line for it in financials.values() for line in it.ledger.operation.charging_lines]
    table = _by_plant("Indicators", figures, units)
    table.frame["figure"] = [naming_charging(label, charging) for label in table.frame["figure"]]
    tables = {"indicators": table}
    if rest:
        tables["further_outputs"] = _by_plant("Further outputs", figures, rest, shown=False)
    return tables


def _parts_table(financials: dict[str, Financials], currency: str) -> Table:
    parts: dict[str, dict[str, Any]] = {
        name: lcoe_parts(plant) for name, plant in financials.items()
    }
    units = {line: f"{currency}/MWh" for found in parts.values() for line in found}
    filled = {name: dict.fromkeys(units, 0.0) | found for name, found in parts.items()}
    return _by_plant("Parts of the LCOE", filled, units)


def _by_plant(
    title: str, values: dict[str, dict[str, Any]], units: dict[str, str], shown: bool = True
) -> Table:
    columns = {
        f"plant {name}" if name in ("figure", "unit") else name: [found.get(key) for key in units]
        for name, found in values.items()
    }
    frame = pd.DataFrame(columns, dtype=float).assign(unit=list(units.values()))
    frame.insert(0, "figure", [label_of(key) for key in units])
    return Table(title=title, frame=frame, verbatim=tuple(columns), shown=shown)
