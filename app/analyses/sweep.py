"""Outputs over a grid of one or two inputs."""

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from headrace.analyses.base import CaseLike, Evaluator, command
from headrace.analyses.evaluate import refuse_invalid
from headrace.case.evaluator import MAIN_INDICATORS, THRESHOLD
from headrace.case.questions.thresholds import SweepQuestion
from headrace.case.threshold import BreakevenProblem, with_question
from headrace.core.errors import InputError
from headrace.core.progress import progress
from headrace.core.units import format_value, in_sentence
from headrace.formulations.arrays import Array
from headrace.project.finance.financials import WHY_UNDEFINED
from headrace.results import Chart, Heatmap, Result, Series, Table
from headrace.results.record import plain

MOST_ROWS = 1_000_000
_MOST_LINES = 6


class Sweep(Result):
    """A row for each point of the grid, keyed by the addresses of inputs and outputs."""

    command: ClassVar[str] = "sweep"
    heading: ClassVar[str] = "How does it change?"

    inputs: tuple[str, ...]
    """The addresses that were varied. The last changes fastest."""
    outputs: tuple[str, ...]
    """The addresses of the outputs."""
    rows: list[dict[str, float | None]]
    """An output is None at a point where it has no value."""


@command
def sweep(
    case: CaseLike,
    *,
    vary: Mapping[str, ArrayLike] | Sequence[str] | None = None,
    output: Sequence[str] | None = None,
    solve_for: str | None = None,
    target: str | Sequence[str] | None = None,
) -> Sweep:
    """Evaluate a case at every combination of the values of one or two inputs.

    An argument that is left out comes from the case's [sweep] and [breakeven] tables.

    Parameters
    ----------
    case : Case, path or str
        A case, its file, or the name of a bundled one.
    vary : mapping or list of str, optional
        Values by address, each in its input's unit. Or texts: "PATH=A:B:N" for N points from A to
        B, and "PATH=A,B,C" for a list.
    output : list of str, optional
        The outputs to list. By default, the main indicators, and the case's break-even.
    solve_for : str, optional
        The address of an input whose break-even is found at each point, as the output
        "breakeven.value".
    target : str or list of str, optional
        The target of that break-even, as in `breakeven`.

    Returns
    -------
    Sweep
        ``rows`` has a dict for each point, keyed by address.

    Examples
    --------
    >>> sweep("starter", vary={"plants.store.capex_per_kw": [1000, 2000]}, output=["capex"]).rows
    [{'plants.store.capex_per_kw': 1000.0, 'plants.store.capex': 300000000.0},
     {'plants.store.capex_per_kw': 2000.0, 'plants.store.capex': 600000000.0}]
    """
    evaluator = with_question(Evaluator.of(case), solve_for, target)
    stored = evaluator.case.sweep or SweepQuestion()
    axes = _axes(evaluator, vary or stored.vary, stored=not vary)
    named = [output] if isinstance(output, str) else list(output or (() if vary else stored.output))
    named = ([THRESHOLD] if solve_for or target else []) + (named or _defaults(evaluator, axes))
    outputs = list(dict.fromkeys(map(evaluator.output_address, named)))
    if THRESHOLD in outputs and (solved := BreakevenProblem.of(evaluator).vary) in axes:
        message = f"{solved} cannot be both swept and solved for. Sweep another input."
        raise evaluator.case.error("", message)
    mesh = np.meshgrid(*axes.values(), indexing="ij")
    grid = {address: values.ravel() for address, values in zip(axes, mesh, strict=True)}
    size = mesh[0].size
    found: dict[str, Array] = {}
    notes = []
    with progress(f"Sweeping {size:,} points"):
        for group in evaluator.apart(outputs):
            batch = evaluator.batch(grid, group)
            found |= batch.values
            for reason, failed in batch.failures.items():
                notes.append(f"At {failed.sum()} of {size} points, {reason.rstrip('.')}.")
    columns = grid | {name: found[name] for name in outputs if name not in grid}
    frame = pd.DataFrame(columns)
    units = {address: evaluator.unit(address) for address in columns}
    charted = next((name for name in outputs if np.isfinite(found[name]).any()), outputs[0])
    table = Table(title="Outputs at each point", frame=frame, units=units, leading=len(axes))
    return Sweep(
        inputs=tuple(axes),
        outputs=tuple(outputs),
        rows=plain(frame.to_dict("records")),
        verdict=_verdict(evaluator, grid, charted, found[charted]),
        tables={"sweep": table},
        charts=(_chart(evaluator, axes, charted, found[charted]),),
        provenance=evaluator.provenance(notes=notes),
    )


def _axes(
    evaluator: Evaluator, vary: Mapping[str, ArrayLike] | Sequence[str], stored: bool
) -> dict[str, Array]:
    place = "sweep.vary" if stored else ""
    texts = [vary] if isinstance(vary, str) else vary
    try:
        pairs = list(texts.items()) if isinstance(texts, Mapping) else list(map(_parse, texts))
        axes = {address: np.asarray(values, dtype=float).ravel() for address, values in pairs}
    except (ValueError, TypeError) as error:
        raise evaluator.case.error(place, str(error)) from None
    if not 1 <= len(axes) == len(pairs) <= 2:
        message = "a sweep takes one input or two different ones. Give --vary PATH=A:B:N for each."
        raise evaluator.case.error(place, message)
    if not 0 < math.prod(map(len, axes.values())) <= MOST_ROWS:
        raise evaluator.case.error(place, f"a sweep takes 1 to {MOST_ROWS:,} points. Use fewer.")
    for address in axes:
        evaluator.range(address, place)
    refuse_invalid(evaluator, axes)
    return axes


def _parse(text: str) -> tuple[str, Array]:
    address, _, values = text.partition("=")
    try:
        if ":" not in values:
            return address.strip(), np.array([float(value) for value in values.split(",")])
        first, last, count = values.split(":")
        if 2 <= int(count) <= MOST_ROWS and math.isfinite(float(first) - float(last)):
            points = np.linspace(float(first), float(last), int(count))
            return address.strip(), np.array([float(f"{point:.15g}") for point in points])
    except ValueError:
        pass
    raise InputError(
        f"--vary {text} must be PATH=A:B:N, for N points from A to B (2 to {MOST_ROWS:,}), "
        "or a list of numbers, PATH=A,B,C. Texts can be compared as scenarios."
    )


def _defaults(evaluator: Evaluator, axes: Mapping[str, Array]) -> list[str]:
    """The stored threshold unless its input is swept, and the indicators of the plants swept."""
    case = evaluator.case
    threshold = case.breakeven is not None and BreakevenProblem.of(evaluator).vary not in axes
    swept = [name for name in case.plants if any(a.startswith(f"plants.{name}.") for a in axes)]
    indicators = [
        f"plants.{name}.{key}" for name in swept or case.plants for key in MAIN_INDICATORS
    ]
    outputs = indicators or ["npv"]
    return [THRESHOLD, *outputs] if threshold else outputs


def _title(evaluator: Evaluator, output: str, axes: Mapping[str, Array]) -> str:
    inputs = " and ".join(in_sentence(evaluator.name(address)) for address in axes)
    return f"{evaluator.name(output)}, by {inputs}"


def _verdict(evaluator: Evaluator, grid: Mapping[str, Array], output: str, values: Array) -> str:
    if not np.isfinite(values).any():
        return f"No point of the sweep gives a value of {output}."

    def point(row: np.intp) -> str:
        at = " and ".join(format_value(v[row], evaluator.unit(a)) for a, v in grid.items())
        return f"{format_value(values[row], evaluator.unit(output))} (at {at})"

    missing = np.count_nonzero(~np.isfinite(values))
    why = WHY_UNDEFINED.get(output.rpartition(".")[2], "see the notes")
    rest = (
        f" At {missing:,} of the {len(values):,} points it has no value: {why}." if missing else ""
    )
    return (
        f"The {in_sentence(_title(evaluator, output, grid))}, runs from "
        f"{point(np.nanargmin(values))} to {point(np.nanargmax(values))}.{rest}"
    )


def _chart(evaluator: Evaluator, axes: Mapping[str, Array], output: str, values: Array) -> Chart:
    label = evaluator.axis_label
    (first, x), *others = axes.items()
    second, levels = others[0] if others else ("", np.zeros(1))
    z = values.reshape(len(x), -1).T
    title = _title(evaluator, output, axes)
    if len(levels) > _MOST_LINES:
        diverging = bool((z < 0).any() and (z > 0).any())
        heatmap = Heatmap(x=x, y=levels, z=z, label=label(output), diverging=diverging)
        return Chart(
            key="sweep", title=title, x_label=label(first), y_label=label(second), heatmap=heatmap
        )
    only = evaluator.name(output)
    names = [format_value(level, evaluator.unit(second)) if second else only for level in levels]
    return Chart(
        key="sweep",
        title=title,
        x_label=label(first),
        y_label=label(output),
        series=tuple(Series(name=name, x=x, y=y) for name, y in zip(names, z, strict=True)),
        note=f"Each line is one {in_sentence(evaluator.name(second))}." if second else "",
    )
