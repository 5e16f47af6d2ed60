"""The tables and charts of one plant's financials, for a single draw."""

from typing import Literal

import pandas as pd

from headrace.core.units import label_of
from headrace.formulations.arrays import Array
from headrace.project.finance.financials import Financials, lcoe_part
from headrace.project.finance.ledger import Ledger
from headrace.project.finance.lines import total
from headrace.results import Chart, Series, Table

_REVENUE_KINDS: tuple[Literal["bar", "line"], ...] = ("bar", "bar", "line")


def plant_tables(name: str, financials: Financials, currency: str) -> dict[str, Table]:
    """The ledger and, where there are any, the capital lines, the loans and the owners' flow."""
    tables = {f"{name}_ledger": _ledger_table(name, financials.ledger, currency)}
    if len(financials.ledger.capital.lines) > 1:
        tables[f"{name}_capital"] = _capital_table(name, financials.ledger)
    if financials.ledger.timeline.plant.loans:
        tables[f"{name}_funding"] = _funding_table(name, financials)
        tables[f"{name}_debt"] = _debt_table(name, financials, currency)
        tables[f"{name}_equity"] = _equity_table(name, financials, currency)
    if "support_cost" in financials:
        tables[f"{name}_support"] = _support_table(name, financials, currency)
    if financials.ledger.settlements:
        ledger, title = financials.ledger, f"Contracted and merchant revenue of {name}"
        tables[f"{name}_contracted"] = _yearly_table(title, ledger, _revenues(ledger), currency)
    return tables


def plant_charts(name: str, ledger: Ledger, currency: str) -> list[Chart]:
    """The cash flow and, with contracts, how much of the revenue they assure."""
    charts = [cash_flow_chart(name, ledger, currency)]
    if ledger.settlements:
        start = ledger.timeline.start
        years = ledger.timeline.years[start:].astype(int) - start + 1
        series = [
            Series(name=label_of(key), x=years, y=a[0, start:], kind=kind)
            for (key, a), kind in zip(_revenues(ledger).items(), _REVENUE_KINDS, strict=True)
        ]
        charts.append(
            Chart(
                key=f"{name}_contracted",
                title=f"Contracted and merchant revenue of {ledger.timeline.plant.label or name}",
                x_label="Operating year (years)",
                y_label=f"Net revenue ({currency}/year)",
                series=tuple(series),
                bars="stack",
            )
        )
    return charts


def cash_flow_chart(name: str, ledger: Ledger, currency: str) -> Chart:
    """Yearly flows by kind, and below them the running total that ends at the NPV."""
    years = ledger.timeline.years.astype(int)
    groups = {
        "Avoided costs and revenue" if ledger.avoided else "Revenue": ledger.sum_of("revenue"),
        "Capital, less grants": ledger.sum_of("investment"),
        "Running costs": ledger.sum_of("cost"),
        "Replacement and closure": ledger.sum_of("replacement", "closure"),
        "Tax": ledger.tax,
        "Tax credits": total(list(ledger.credits_received(ledger.tax).values())),
    }
    bars = [Series(name=n, x=years, y=a[0], kind="bar") for n, a in groups.items() if a.any()]
    running = (ledger.cash_flow * ledger.timeline.discount_factors)[0].cumsum()
    return Chart(
        key=f"{name}_cash_flow",
        title=f"Cash flow of {ledger.timeline.plant.label or name}",
        x_label="Time from the start of building (years)",
        y_label=f"Cash flow ({currency}/year)",
        lower_label=f"NPV so far ({currency})",
        series=(*bars, Series(name="NPV so far", x=years, y=running, lower_panel=True)),
        bars="stack",
    )


def cost_chart(financials: dict[str, Financials], currency: str) -> Chart | None:
    """The parts of each plant's LCOE. None if no plant delivers energy."""
    parts = {name: lcoe_parts(plant) for name, plant in financials.items()}
    parts = {name: found for name, found in parts.items() if found}
    if not parts:
        return None
    lines = list(dict.fromkeys(line for found in parts.values() for line in found))
    bars = {line: [found.get(line, 0.0) for found in parts.values()] for line in lines}
    series = [
        Series(name=label_of(line), x=list(parts), y=y, kind="bar") for line, y in bars.items()
    ]
    revenues = {name: financials[name]["levelised_revenue_per_mwh"].item() for name in parts}
    if earning := {name: revenue for name, revenue in revenues.items() if revenue > 0}:
        x, y = list(earning), list(earning.values())
        series.append(Series(name="Levelised revenue", x=x, y=y, kind="points"))
    return Chart(
        key="cost_breakdown",
        title="What the levelised cost is made of",
        x_label="Plant",
        y_label=f"Levelised cost ({currency}/MWh)",
        series=tuple(series),
        bars="stack",
        horizontal=True,
    )


def lcoe_parts(financials: Financials) -> dict[str, float]:
    """The parts of the LCOE that are not zero, capital first."""
    lines = sorted(financials.cost_lines, key=lambda line: line not in ("capital", "financing"))
    parts = {line: float(financials[lcoe_part(line)][0]) for line in lines}
    return {line: part for line, part in parts.items() if abs(part) > 0}


def _years(ledger: Ledger) -> dict[str, Array]:
    timeline = ledger.timeline
    columns = {"year": timeline.years.astype(int)}
    if (first := timeline.finance.first_operating_year) is not None:
        columns["calendar_year"] = columns["year"] - timeline.start + first
    return columns


def _yearly_table(
    title: str, ledger: Ledger, money: dict[str, Array], currency: str, **others: Array
) -> Table:
    columns = _years(ledger) | {name: a[0] + 0.0 for name, a in (others | money).items()}
    units = dict.fromkeys(money, currency)
    return Table(title=title, frame=pd.DataFrame(columns), units=units, shown=False)


def _ledger_table(name: str, ledger: Ledger, currency: str) -> Table:
    lines = sorted(ledger.lines.values(), key=lambda line: line.kind != "investment")
    money = {line.name: line.amounts for line in lines} | {"tax": ledger.tax}
    money |= ledger.credits_received(ledger.tax)
    money = {line: amounts for line, amounts in money.items() if amounts.any()} | {
        "cash_flow": ledger.cash_flow,
        "cumulative_cash_flow": ledger.cash_flow.cumsum(axis=1),
        "discounted_cash_flow": ledger.cash_flow * ledger.timeline.discount_factors,
    }
    return _yearly_table(f"Ledger of {name}", ledger, money, currency, energy_mwh=ledger.energy_mwh)


def _revenues(ledger: Ledger) -> dict[str, Array]:
    payments = total([settled.payments for settled in ledger.settlements.values()])
    return {
        "contracted": ledger.contracted,
        "merchant": ledger.net_revenue - ledger.contracted,
        "before_contracts": ledger.net_revenue - payments,
    }


def _support_table(name: str, financials: Financials, currency: str) -> Table:
    factors = financials.ledger.timeline.discount_factors
    rows = [
        (line, (paid.clip(min=0) * factors).sum(), (-paid.clip(max=0) * factors).sum() + 0.0)
        for line, paid in financials.support.items()
        if line != "grant" or paid.any()
    ]
    frame = pd.DataFrame(rows, columns=["line", "paid_to_the_plant", "paid_back"])
    frame["net_cost"] = frame["paid_to_the_plant"] - frame["paid_back"]
    title = f"What the support of {name} costs its payers, in present value"
    return Table(title=title, frame=frame, units=dict.fromkeys(frame.columns[1:], currency))


def _capital_table(name: str, ledger: Ledger) -> Table:
    rows = [
        (label_of(line), amount.item(), "no" if line in ledger.capital.unspent else "yes")
        for line, amount in ledger.capital.lines.items()
    ]
    frame = pd.DataFrame(rows, columns=["line", "cost", "in_cash_flow"])
    return Table(title=f"Capital cost of {name}", frame=frame, shown=False)


def _funding_table(name: str, financials: Financials) -> Table:
    financing, lines = financials.financing, financials.ledger.lines
    start = financials.ledger.timeline.start
    reserve = total([held[:, start - 1] for held in financing.reserves.values()])
    rows = [
        ("use", "Capital", -lines["capital"].amounts),
        ("use", "Interest and fees before operation", financing.all_loans("construction_charges")),
        *([("use", "Debt-service reserve", reserve)] if financing.reserves else []),
        ("source", "Grants", lines["grant"].amounts),
        *(
            ("source", f"Loan: {n}", s.drawn + s.capitalised)
            for n, s in financing.schedules.items()
        ),
        ("source", "Equity", financing.equity_paid_in.sum() + reserve),
    ]
    frame = pd.DataFrame(
        [(side, item, amounts.sum() + 0.0) for side, item, amounts in rows],
        columns=["side", "item", "amount"],
    )
    return Table(title=f"Sources and uses of {name}", frame=frame, shown=False)


def _debt_table(name: str, financials: Financials, currency: str) -> Table:
    frames = []
    for loan, schedule in financials.financing.schedules.items():
        columns = {item: amounts[0] + 0.0 for item, amounts in vars(schedule).items()}
        frame = pd.DataFrame({"loan": loan} | _years(financials.ledger) | columns)
        frames.append(frame[frame[list(columns)].any(axis=1)])
    units = dict.fromkeys(columns, currency)
    frame = pd.concat(frames, ignore_index=True)
    return Table(title=f"Loans of {name}", frame=frame, units=units, shown=False)


def _equity_table(name: str, financials: Financials, currency: str) -> Table:
    financing = financials.financing
    money = {
        "cash_available": financing.cash_available,
        "cash_flow_before_tax": financials.ledger.before_tax,
        "borrowed": financing.borrowed,
        "charges_before_operation": -financing.charges_paid,
        "debt_service": -financing.debt_service,
        **({"debt_service_reserve": financing.reserve_flow} if financing.reserves else {}),
        "tax": financing.tax,
        **financing.credits_received,
        "equity_cash_flow": financing.equity_cash_flow,
    }
    title = f"Cash flow to the owners of {name}"
    cover = {"dscr": financing.dscr}
    if "min_dscr_after_tax" in financials:
        cover["dscr_after_tax"] = financing.dscr_after_tax
    return _yearly_table(title, financials.ledger, money, currency, **cover)
