"""The options that commands share, and how a result reaches the user."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from headrace.case.evaluator import Evaluator
    from headrace.case.schema import Case
    from headrace.results import Result

CaseArgument = Annotated[
    str, typer.Argument(metavar="CASE", help="A case file, or the name of a bundled case.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Change one value of the case. Repeatable."),
]
ScenarioOption = Annotated[
    str | None, typer.Option("--scenario", metavar="NAME", help="Apply a scenario of the case.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]
OutOption = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Write the report, CSV tables and result here."),
]


def open_case(case: str, changes: list[str] | None, scenario: str | None) -> "Case":
    """The case that CASE, --set and --scenario describe."""
    from headrace.case.load import load_case, parse_changes

    opened = load_case(case, scenario=scenario)
    return opened.with_values(parse_changes(changes, opened)) if changes else opened


def shown_in(case: "Case", out: Path | None) -> "Evaluator":
    """The case to evaluate. Only a report shows charts, so without one the costly are not built."""
    from headrace.case.evaluator import Evaluator

    evaluator = Evaluator(case)
    evaluator.workspace.charts = out is not None
    return evaluator


def deliver(result: "Result", as_json: bool, out: Path | None) -> None:
    """Write the files first, so that nothing is printed for a run whose outputs are lost."""
    written = result.write(out) if out is not None else []
    if as_json:
        sys.stdout.write(json.dumps(result.to_json(), indent=2, allow_nan=False) + "\n")
    else:
        from headrace.results.terminal import show

        show(result, written)
