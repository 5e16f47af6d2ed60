"""A case as a function of a batch of draws, which can be sent to a worker."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from headrace.core.addresses import Range, is_number, value_at
from headrace.core.errors import InputError
from headrace.core.memo import Memo
from headrace.project.finance.financials import WHY_UNDEFINED
from headrace.project.workspace import Workspace
from headrace.uncertainty.arrays import Columns, Integers, Mask, count_draws
from headrace.uncertainty.outcome import Evaluations

if TYPE_CHECKING:
    from headrace.case.evaluator import Batch, Evaluator


@dataclass(frozen=True)
class CaseModel:
    """Notes and solver reports come back as remarks, for `record` to add to the workspace.

    So a result's provenance is the same wherever its draws ran, and in whatever order.
    """

    evaluator: "Evaluator"
    outputs: Sequence[str]
    isolate: bool = False
    """When a batch raises an error, halve it to find the draws at fault, and count them failed."""
    scratch: Memo | None = None
    """Where calls share the stages that vary by draw."""

    def __call__(self, inputs: Columns) -> Evaluations:
        try:
            return self.evaluate(inputs)[0]
        except InputError as error:
            if not self.isolate:
                raise
            reason = self.evaluator.case.origin.without_place(str(error))
        if half := count_draws(inputs) // 2:
            halves = slice(half), slice(half, None)
            return Evaluations.join(
                [self({a: x[rows] for a, x in inputs.items()}) for rows in halves]
            )
        return Evaluations(
            {name: np.array([np.nan]) for name in self.outputs},
            {(name, reason): np.array([0]) for name in self.outputs},
        )

    def evaluate(self, inputs: Columns) -> tuple[Evaluations, Workspace]:
        """The outcome, and the workspace of this batch alone."""
        workspace = replace(
            self.evaluator.workspace,
            notes={},
            solves={},
            per_draw=False,
            effort=0.0,
            varied_stage=False,
            undrawn=self.evaluator.case,
        )
        base = replace(self.evaluator, workspace=workspace)
        entries = base.case.uncertain
        size = count_draws(inputs)
        texts = {a: entries[a].texts for a in inputs if a in entries and entries[a].texts}
        numbers = _by_item({a: x for a, x in inputs.items() if a not in texts})
        lists = {a: _list(base, a, x.shape[1]) for a, x in inputs.items() if x.ndim == 2}
        values = {name: np.empty(size) for name in self.outputs}
        failures: dict[tuple[str, str], list[Integers]] = {}
        for chosen, rows in _choices(texts, inputs, size):
            evaluator = base.with_drawn(lists | chosen)
            for outputs in base.apart(self.outputs):
                batch = evaluator.batch(
                    {a: x[rows] for a, x in numbers.items()}, outputs, self.scratch
                )
                for name in outputs:
                    values[name][rows] = batch.values[name]
                    for reason, failed in _reasons(batch, name, len(rows)):
                        failures.setdefault((name, reason), []).append(rows[failed])
        remarks = [["note", note] for note in workspace.notes]
        solves = [["solve", *solve, gap] for solve, gap in workspace.solves.items()]
        lost = {reason: np.concatenate(rows) for reason, rows in failures.items()}
        return Evaluations(values, lost, tuple(map(json.dumps, [*remarks, *solves]))), workspace

    def record(self, remark: str) -> None:
        """Add a remark of some batch to the evaluator's own workspace."""
        kind, *content = json.loads(remark)
        if kind == "note":
            self.evaluator.workspace.note(*content)
        else:
            model, status, objective, gap = content
            self.evaluator.workspace.add_solve((model, status, objective), gap)


def drawn_range(evaluator: "Evaluator", address: str, years: int | None) -> Range:
    """The valid range of an uncertain number, or of each of the `years` of a path."""
    if years is None:
        return evaluator.range(address)
    listed = evaluator.with_drawn({address: _list(evaluator, address, years)})
    return listed.range(f"{address}.0")


def _list(evaluator: "Evaluator", address: str, years: int) -> list[Any]:
    """A list of the right length for a path's draws to go into."""
    held = value_at(evaluator.case, address)
    first = held[0] if isinstance(held, tuple) and held else held
    if not is_number(first):
        first = evaluator.case.uncertain[address].marginal().quantile(np.array([0.5]))[0]
    return [first if isinstance(first, int) else float(first)] * years


def _reasons(batch: "Batch", output: str, size: int) -> Iterator[tuple[str, Mask]]:
    """Why an output has no value in some draws of a batch."""
    unexplained = np.broadcast_to(~np.isfinite(batch.values[output]), size)
    for reason, failed in batch.failures.items():
        unexplained = unexplained & ~failed
        yield reason, np.broadcast_to(failed, size)
    if unexplained.any():
        cause = WHY_UNDEFINED.get(output.rpartition(".")[2])
        yield f"{output} is undefined" + (f": {cause}" if cause else ""), unexplained


def _by_item(inputs: Columns) -> Columns:
    """Each year of a path under its own address."""
    items = {}
    for address, values in inputs.items():
        if values.ndim == 1:
            items[address] = values
        else:
            items.update({f"{address}.{year}": column for year, column in enumerate(values.T)})
    return items


def _choices(
    texts: Mapping[str, tuple[str, ...]], inputs: Columns, size: int
) -> Iterator[tuple[dict[str, Any], Integers]]:
    """Each combination of texts that was drawn, with its rows."""
    positions = np.array([inputs[address] for address in texts], dtype=int).reshape(-1, size).T
    for drawn in np.unique(positions, axis=0) if texts else positions[:1]:
        chosen = {address: texts[address][i] for address, i in zip(texts, drawn, strict=True)}
        yield chosen, np.flatnonzero((positions == drawn).all(axis=1))
