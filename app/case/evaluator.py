"""The one way from a case to its outputs, for one draw or a million."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from headrace.case.erratum import erratum_of
from headrace.case.load import load_case
from headrace.case.schema import Case
from headrace.case.threshold import BreakevenProblem
from headrace.case.uncertain.draws import draw_inputs
from headrace.case.uncertain.model import CaseModel
from headrace.core.addresses import Range, each_of, range_at, replaced, value_at
from headrace.core.errors import InputError, suggest
from headrace.core.memo import Memo
from headrace.core.section import Section
from headrace.core.units import in_sentence, name_of, unit_of, with_unit
from headrace.formulations.arrays import Array, Mask
from headrace.formulations.roots import Rows
from headrace.project.context import Context
from headrace.project.finance.comparison import compared
from headrace.project.finance.financials import naming_charging
from headrace.project.workspace import Workspace

if TYPE_CHECKING:
    from headrace.results import Provenance


THRESHOLD = "breakeven.value"
"""The output that answers the case's [breakeven] question in each draw."""

MAIN_INDICATORS = ("npv", "irr", "lcoe_per_mwh", "payback_years")

_INCOME = ("sale_price_per_mwh", "capacity_payment_per_kw_year", "revenues", "avoids")
_DRAWS_AT_ONCE = 4096
_SCRATCH_STAGES = 64


@dataclass
class Batch:
    """Outputs by address, one value a draw. A failed draw is NaN, and listed under its reason."""

    values: dict[str, Array]
    failures: dict[str, Mask] = field(default_factory=dict)

    def fail(self, rows: Rows, reason: str, size: int) -> None:
        if len(rows):
            self.failures.setdefault(reason, np.zeros(size, dtype=bool))[rows] = True
            for values in self.values.values():
                values[rows] = np.nan


@dataclass(eq=False, repr=False)
class Evaluator:
    """A case, with what has been read and solved for it. It pickles, and threads may share it."""

    case: Case
    workspace: Workspace = field(default_factory=Workspace)

    @classmethod
    def of(cls, case: "CaseLike") -> "Evaluator":
        if isinstance(case, Evaluator):
            return case
        return cls(case if isinstance(case, Case) else load_case(case))

    def with_case(self, case: Case) -> "Evaluator":
        """An evaluator of a changed case, which repeats no read or solve of this one."""
        return Evaluator(case, self.workspace)

    def with_values(self, values: Mapping[str, Any]) -> "Evaluator":
        """With these values, by address."""
        return self.with_case(self.case.with_values(values))

    def with_drawn(self, values: Mapping[str, Any]) -> "Evaluator":
        """With drawn values that no batch can vary, such as texts."""
        return self.with_case(self.case.with_drawn(values)) if values else self

    def with_flags(
        self, table: str, flags: Mapping[str, Any], stale: Iterable[str] = ()
    ) -> "Evaluator":
        """With a command's flags laid over the table that stores its question.

        A flag that is None was not given. The stored keys in `stale` do not fit the flags, and go.
        """
        removed = {key: None for key in stale if self.case.get(f"{table}.{key}") is not None}
        given = {key: flag for key, flag in flags.items() if flag is not None}
        values = {f"{table}.{key}": value for key, value in (removed | given).items()}
        return self.with_case(self.case.with_flags(values)) if values else self

    def quiet(self) -> "Evaluator":
        """For trial points, whose notes would mislead in the result. All else is shared."""
        return Evaluator(self.case, replace(self.workspace, notes={}))

    def context(self, detail: bool = True) -> Context:
        """A batch of one, with the case as it stands. Pass it to `confirm` after use."""
        return Context(self.case, 1, self.workspace, Memo(), detail, self)

    def confirm(self, context: Context) -> None:
        """Raise the first failure of a single appraisal."""
        if context.failures:
            reason = next(iter(context.failures))
            raise self.case.error(reason.partition(": ")[0], reason)

    def output_address(self, output: str | None = None, plant: str | None = None) -> str:
        """An output's whole address. A bare key is `plant`'s or the first's. The default is NPV."""
        output = output or "npv"
        if output in (THRESHOLD, "breakeven"):
            return THRESHOLD
        plants = self.case.plants
        if not plants:
            raise self.case.error("", "the case has no plant. Add a table [plants.NAME].")
        parts = output.split(".", 2)
        if parts[0] != "plants":
            known = parts[0] in plants and len(parts) > 1
            return f"plants.{output}" if known else f"plants.{plant or next(iter(plants))}.{output}"
        if len(parts) < 3 or parts[1] not in plants:
            cure = suggest(output, [f"plants.{name}.{parts[-1]}" for name in plants])
            raise self.case.error("", f"{output} is not an output. {cure}")
        return output

    def output_addresses(self) -> list[str]:
        """Every output of every plant."""
        context = self.context(detail=False)
        return [f"plants.{p}.{key}" for p in self.case.plants for key in context.output_names(p)]

    def range(self, address: str, asked_at: str = "") -> Range:
        """The valid range of an input. It is an error if the address is not that of a number."""
        try:
            return range_at(self.case, address)
        except InputError as error:
            raise self.case.error(asked_at, str(error)) from None

    def unit(self, address: str) -> str:
        """The unit of an input or an output."""
        if address == THRESHOLD:
            address = BreakevenProblem.of(self).vary
        return unit_of(address, self.case.currency)

    def name(self, address: str) -> str:
        """An input or an output in words."""
        if address == THRESHOLD:
            return f"Break-even {in_sentence(self.name(BreakevenProblem.of(self).vary))}"
        line = getattr(value_at(self.case, address.rpartition(".")[0]), "charging_line", None)
        return naming_charging(name_of(address, self.labels), [line] if line else [])

    @cached_property
    def labels(self) -> dict[str, str]:
        """What verdicts call the plants that have a label, by name."""
        return {name: plant.label for name, plant in self.case.plants.items() if plant.label}

    def earners(self, names: Iterable[str], varied: Collection[str] = ()) -> list[str]:
        """Those of these plants that have an income, or get one from the `varied` addresses.

        That follows from which keys are set, so of plants that set the same, one is appraised.
        """
        context, given = self.quiet().context(detail=False), set(varied)
        alike: dict[tuple[str, frozenset[str]], bool] = {}

        def earns(name: str) -> bool:
            plant = self.case.plants[name]
            if any(getattr(plant, key) not in (None, {}) for key in _INCOME):
                return True
            if any(f"plants.{n}.{key}" in given for n in (name, "*") for key in _INCOME):
                return True
            if (kind := (plant.type, frozenset(plant.model_fields_set))) not in alike:
                try:
                    alike[kind] = context.financials(name).earns
                except InputError:  # The case may be whole only with what is varied.
                    return True
            return alike[kind]

        return [name for name in names if earns(name)]

    def axis_label(self, address: str) -> str:
        """An input or an output in words, with its unit."""
        return with_unit(self.name(address), self.unit(address))

    def batch(
        self,
        inputs: Mapping[str, ArrayLike],
        outputs: Sequence[str] | None = None,
        scratch: Memo | None = None,
    ) -> Batch:
        """Evaluate every draw of `inputs`. `values` is keyed by `outputs` as they are given.

        A whole-number input is rounded to the nearest. Calls that pass one `scratch` also share
        the stages that vary by draw.
        """
        names = self.output_addresses() if outputs is None else outputs
        wanted = {name: self.output_address(name) for name in names}
        ranges = {address: self.range(address) for address in inputs}
        columns = _columns(inputs, ranges)
        size = max((len(column) for column in columns.values()), default=1)
        batch = Batch({name: np.full(size, np.nan) for name in wanted})
        valid = np.ones(size, dtype=bool)
        for address, column in columns.items():
            holds = ranges[address].holds(column)
            batch.fail(np.flatnonzero(~holds), f"{address} must be {ranges[address]}", size)
            valid &= holds
        if not valid.any():
            return batch
        case = self._with_slots({a: column[valid] for a, column in columns.items()}, ranges)
        whole = [address for address in columns if ranges[address].whole]
        for rows in _groups(np.flatnonzero(valid), [columns[address] for address in whole]):
            grouped = _placed(case, columns, whole, rows)
            lives = [plant.life_years for plant in grouped.plants.values()]
            # Each year of two plants that are compared may have a dispatch of its own.
            memo = scratch or Memo(_SCRATCH_STAGES + 2 * max(lives, default=0))
            for reason, broken in _broken_rules(grouped, columns):
                failed = rows[np.broadcast_to(broken, len(rows))]
                batch.fail(failed, reason, size)
                valid[failed] = False
            rows = rows[valid[rows]]
            if len(rows):
                placed = _placed(case, columns, whole, rows)
                context = Context(placed, len(rows), self.workspace, memo, evaluator=self)
                context.wanted = wanted.values()
                drawn = {address: column[rows] for address, column in columns.items()}
                for name, address in wanted.items():
                    batch.values[name][rows] = self._output(address, context, drawn, memo)
                context.release()
                for reason, mask in context.failures.items():
                    batch.fail(rows[mask], reason, size)
        return batch

    def output_draws(self, address: str, count: int) -> tuple[Array, list[str]]:
        """An output in those of `count` draws that give it a value, and why the others do not."""
        drawn = CaseModel(self, [address])(draw_inputs(self.case, count))
        usable, failures = drawn.account(address)
        return drawn.values[address][usable], list(failures)

    def drawn(self, addresses: Sequence[str], count: int) -> Array:
        """Outputs in `count` draws, with a column for each. A draw that gives none is NaN."""
        values = CaseModel(self, addresses)(draw_inputs(self.case, count)).values
        return np.column_stack([values[address] for address in addresses])

    def apart(self, outputs: Sequence[str]) -> list[list[str]]:
        """The outputs for separate batches: a draw with no break-even still has an NPV."""
        thresholds = [name for name in outputs if self.output_address(name) == THRESHOLD]
        others = [name for name in outputs if name not in thresholds]
        return [group for group in (others, thresholds) if group]

    def provenance(self, seed: int | None = None, notes: Sequence[str] = ()) -> "Provenance":
        """What every evaluation so far has rested on, and any further `notes`."""
        from headrace import results  # It loads pandas.

        origin = self.case.origin
        own = {str(origin.path): origin.sha256} if origin.path else {}
        overridden = [
            f"{address} is set, but its draws still come from [uncertain]."
            for address in origin.changes
            if seed is not None and address in self.case.uncertain
        ]
        return results.Provenance(
            case=self.case.name or origin.label,
            description=self.case.description,
            erratum=erratum_of(self),
            labels=self.labels,
            currency=self.case.currency,
            scenario=origin.scenario,
            changes=results.record.plain(origin.changes),
            files=own | self.workspace.files,
            solver=self.workspace.solver_summary(),
            seed=seed,
            notes=tuple(dict.fromkeys([*self.workspace.notes, *overridden, *notes])),
        )

    def _output(self, address: str, context: Context, drawn: dict[str, Array], memo: Memo) -> Array:
        if address != THRESHOLD:
            return compared(context, address)
        trials = self.quiet()
        problem = BreakevenProblem.of(trials)
        values = problem.answer(drawn, context.size, memo)
        self.workspace.per_draw |= trials.workspace.per_draw
        self.workspace.varied_stage |= trials.workspace.varied_stage
        # The notes are those of the first draw, and not of the far ends of the search.
        self.batch({address: column[0] for address, column in drawn.items()}, [problem.output])
        context.fail(np.isnan(values), f"no break-even of {problem.vary} lies in its range")
        return values

    def _with_slots(self, columns: Mapping[str, Array], ranges: Mapping[str, Range]) -> Case:
        """The case with a number at each address, so that the schema vets one that was unset."""
        unset = {
            address: int(column[0]) if ranges[address].whole else float(np.median(column))
            for address, column in columns.items()
            if value_at(self.case, address) is None
        }
        return self.case.with_drawn(unset) if unset else self.case


CaseLike: TypeAlias = Case | str | PathLike[str] | Evaluator
"""A case, the path of a case file, or the name of a bundled case."""


def _columns(inputs: Mapping[str, ArrayLike], ranges: Mapping[str, Range]) -> dict[str, Array]:
    columns = {}
    for address, values in inputs.items():
        try:
            column = np.atleast_1d(np.asarray(values, dtype=float))
        except (TypeError, ValueError):
            raise InputError(f"The values of {address} must be numbers.") from None
        if column.ndim > 1 or not column.size:
            raise InputError(f"The values of {address} must be one number or a flat list of them.")
        columns[address] = np.rint(column) if ranges[address].whole else column
    sizes = {address: len(column) for address, column in columns.items() if len(column) > 1}
    if len(set(sizes.values())) > 1:
        found = ", ".join(f"{address} has {size}" for address, size in sizes.items())
        raise InputError(f"Each input needs one value or the same number as the others: {found}.")
    size = max(sizes.values(), default=1)
    return {address: np.broadcast_to(column, size) for address, column in columns.items()}


def _groups(rows: Rows, whole: Sequence[Array]) -> Iterator[Rows]:
    """Runs of rows that agree on every whole-number input, each short enough to bound memory."""
    groups = [rows]
    if whole:
        keys = np.column_stack([column[rows] for column in whole])
        _, group, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
        groups = np.split(rows[np.argsort(group, kind="stable")], np.cumsum(counts)[:-1])
    for members in groups:
        for start in range(0, len(members), _DRAWS_AT_ONCE):
            yield members[start : start + _DRAWS_AT_ONCE]


def _placed(case: Case, columns: Mapping[str, Array], whole: Sequence[str], rows: Rows) -> Case:
    for address, column in columns.items():
        value = int(column[rows[0]]) if address in whole else column[rows, np.newaxis]
        case = replaced(case, address, value)
    return case


def _broken_rules(case: Case, addresses: Iterable[str]) -> Iterator[tuple[str, Mask]]:
    """Each rule of the tables that hold a varied input, with the draws that break it."""
    addresses = [each for address in addresses for each in each_of(case, address)]
    holders = {".".join(a.split(".")[:n]) for a in addresses for n in range(a.count(".") + 1)}
    for holder in sorted(holders):
        section = value_at(case, holder)
        if isinstance(section, Section):
            for key, holds, message in section.rules():
                held = np.atleast_1d(np.asarray(holds, dtype=bool))
                broken = np.asarray(~held.reshape(len(held), -1).all(axis=1))
                if broken.any():
                    address = f"{holder}.{key}".strip(".")
                    yield f"{address} {message}", broken
