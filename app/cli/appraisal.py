"""run, appraise, breakeven, sweep and compare."""

from typing import Annotated

import typer

import headrace
from headrace.cli.shell import (
    CaseArgument,
    JsonOption,
    OutOption,
    ScenarioOption,
    SetOption,
    deliver,
    open_case,
    shown_in,
)

TargetOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="OUTPUT=VALUE",
        help="What to meet; also OUTPUT=OUTPUT, with >= or <=, or of a statistic: p90(npv)=0, "
        "probability_loss=0.1. Repeatable. By default npv=0.",
    ),
]


def run(
    case: CaseArgument,
    draws: Annotated[int | None, typer.Option(help="The number of draws for the risk.")] = None,
    seed: Annotated[int | None, typer.Option(help="The seed of every draw.")] = None,
    changes: SetOption = None,
    scenario: ScenarioOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Answer every question that the case supports."""
    opened = shown_in(open_case(case, changes, scenario), out)
    deliver(headrace.run(opened, draws=draws, seed=seed), as_json, out)


def appraise(
    case: CaseArgument,
    changes: SetOption = None,
    scenario: ScenarioOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Does it pay? NPV, IRR, LCOE and payback of each plant."""
    deliver(headrace.appraise(shown_in(open_case(case, changes, scenario), out)), as_json, out)


def breakeven(
    case: CaseArgument,
    vary: Annotated[
        str | None,
        typer.Option(metavar="PATH", help="The input to solve for. By default, capital cost."),
    ] = None,
    target: TargetOption = None,
    minimum: Annotated[float | None, typer.Option("--min", help="The lowest value to try.")] = None,
    maximum: Annotated[
        float | None, typer.Option("--max", help="The highest value to try.")
    ] = None,
    draws: Annotated[int | None, typer.Option(help="The number of draws for a statistic.")] = None,
    seed: Annotated[int | None, typer.Option(help="Their seed.")] = None,
    changes: SetOption = None,
    scenario: ScenarioOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """At what value of one input does it stop paying?"""
    opened = open_case(case, changes, scenario)
    result = headrace.breakeven(
        opened, vary=vary, target=target, minimum=minimum, maximum=maximum, draws=draws, seed=seed
    )
    deliver(result, as_json, out)


def sweep(
    case: CaseArgument,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PATH=A:B:N", help="N points from A to B; also PATH=A,B,C. Once or twice."
        ),
    ] = None,
    output: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="An output to list. Repeatable.")
    ] = None,
    solve_for: Annotated[
        str | None,
        typer.Option(metavar="PATH", help="List the break-even of this input at each point."),
    ] = None,
    target: TargetOption = None,
    changes: SetOption = None,
    scenario: ScenarioOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Tabulate outputs over one or two inputs."""
    opened = open_case(case, changes, scenario)
    result = headrace.sweep(opened, vary=vary, output=output, solve_for=solve_for, target=target)
    deliver(result, as_json, out)


def compare(
    case: CaseArgument,
    scenarios: Annotated[
        list[str] | None,
        typer.Option("--scenario", metavar="NAME", help="A scenario to show. By default, all."),
    ] = None,
    changes: SetOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Show the case and its scenarios side by side."""
    deliver(headrace.compare(open_case(case, changes, None), scenarios=scenarios), as_json, out)
