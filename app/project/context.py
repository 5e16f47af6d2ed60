"""What a plant can ask for while it operates."""

import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from copy import copy
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from headrace.core.addresses import children
from headrace.core.batches import on_cores, one_draw, varied
from headrace.core.errors import InputError, suggest
from headrace.core.memo import Memo, fingerprint
from headrace.core.progress import progress, warn_of_wait
from headrace.core.sources import HeldTable
from headrace.core.text import WARNING
from headrace.formulations.arrays import Array, Mask
from headrace.formulations.errors import ModelError
from headrace.formulations.report import SolveReport
from headrace.project.finance.financials import Financials, financials_of
from headrace.project.workspace import Workspace

if TYPE_CHECKING:
    from headrace.case.evaluator import Evaluator
    from headrace.case.schema import Case
    from headrace.project.plant import Operation

T = TypeVar("T")


class Context:
    """One batch of draws of one case, as a plant sees it. `Plant.operate` is given one.

    Attributes
    ----------
    case : Case
        The case. Each float that varies is an array of shape (size, 1).
    name : str
        The plant's name under ``[plants]``.
    size : int
        The number of draws.
    detail : bool
        True for a single appraisal whose tables and charts will be shown.
    charts : bool
        False if only its tables will be, as in a terminal. A costly chart may then be left out.
    wanted : collection of str or None
        The addresses of the outputs that will be read, if they are known.

    Examples
    --------
    >>> class Noted(Plant):
    ...     def operate(self, context):
    ...         context.note(f"{context.name} never runs.")
    ...         return Operation(power_mw=1.0, energy_mwh=0.0)
    >>> register_plant("noted", Noted)
    >>> plants = {"unit": {"type": "noted", "life_years": 2, "capex_per_kw": 0.1}}
    >>> case = {"format": 1, "currency": "EUR", "finance": {"discount_rate": 0}, "plants": plants}
    >>> "unit never runs." in headrace.appraise(headrace.load_case(case)).provenance.notes
    True
    """

    def __init__(
        self,
        case: "Case",
        size: int,
        workspace: Workspace,
        scratch: Memo,
        detail: bool = False,
        evaluator: "Evaluator | None" = None,
    ) -> None:
        self.case = case
        self.size = size
        self.detail = detail
        self.charts = detail and workspace.charts
        self.name = ""
        self.wanted: Collection[str] | None = None
        self.failures: dict[str, Mask] = {}
        self._workspace = workspace
        self._scratch = scratch
        self._evaluator = evaluator
        self._done: dict[tuple[str, str], Any] = {}
        self._waiting: list[tuple[str, str]] = []

    def read(self, reader: Callable[..., T], source: Any, **options: Any) -> T:
        """Read a file once, relative to the case file. Workers get it ready read.

        Parameters
        ----------
        reader : callable
            Called as ``reader(source, **options)``.
        source : str, path or list of them
            The value of the key that names the file.
        **options
            Passed on to `reader`.

        Returns
        -------
        object
            What `reader` returns. Its ``files`` and ``notes``, if it has them, go into the result.
        """

        def resolved(item: Any) -> Any:
            if isinstance(item, HeldTable):
                return item.table
            if isinstance(item, list | tuple) and all(isinstance(i, str | Path) for i in item):
                return [resolved(each) for each in item]
            return self.case.origin.resolve(item) if isinstance(item, str | Path) else item

        def first_read() -> T:
            try:
                return reader(resolved(source), **options)
            except InputError as error:
                if address := self.case.address_of(source):
                    where = self.case.origin.where(address)
                    raise InputError(f"{error} (Read for {address}: {where}.)") from None
                raise

        found = self._workspace.reads.get(fingerprint((reader, source, options)), first_read)
        self._workspace.files.update({str(p): h for p, h in getattr(found, "files", {}).items()})
        for note in getattr(found, "notes", ()):
            self.note(note)
        return found

    @property
    def label(self) -> str:
        """What captions call the plant: its `label`, or else its name."""
        return self.case.plants[self.name].label or self.name

    def once(self, stage: Callable[..., T], *arguments: Any) -> T:
        """Compute a stage, unless it has been computed for equal arguments.

        Parameters
        ----------
        stage : callable
            No closure or lambda. Its result must pickle, and must not be changed afterwards.
        *arguments
            Just what the stage uses, so that other inputs can vary without repeating it.

        Returns
        -------
        object
            ``stage(*arguments)``.
        """
        per_draw = self.size > 1 and varied((stage, arguments), self.size)
        self._workspace.varied_stage |= bool(per_draw)
        memo = self._scratch if per_draw else self._workspace.stages
        return memo.get(fingerprint((stage, arguments)), lambda: stage(*arguments))

    def each(
        self, stage: Callable[..., T], *arguments: Any, faster: str = "", effort: float = inf
    ) -> list[T | None]:
        """Run a stage that takes no arrays of draws, such as a solve, for each distinct draw.

        Parameters
        ----------
        stage : callable
            As for `once`. A draw for which it raises ModelError is counted as failed.
        *arguments
            Its arguments. Of a column of draws, it gets one number at a time.
        faster : str
            A sentence on how to make the stage faster, for the warning given before a long wait.
        effort : float
            For a stage in compiled code, its work in dispatches of a simple store's hourly year.
            Its draws then share the cores and, if the efforts add up to little, more are taken.

        Returns
        -------
        list
            One result if no argument varies, and else one for each draw. A failed draw has None.
        """
        columns = varied(arguments, self.size)
        if self.size == 1 or not columns:
            try:
                return [self.once(stage, *one_draw(arguments, 0))]
            except ModelError as error:
                if self.detail or not columns:
                    raise
                self.fail(True, str(error))
                return [None]
        self._workspace.per_draw = True
        self._workspace.effort += effort
        self._workspace.faster = faster or self._workspace.faster
        _, rows, back = np.unique(
            np.hstack(columns), axis=0, return_index=True, return_inverse=True
        )

        def solve_one(row: int) -> T | ModelError:
            try:
                return stage(*one_draw(arguments, row))
            except ModelError as error:
                return error

        def solve_all() -> list[T | ModelError]:
            found: list[T | ModelError] = []
            began = time.monotonic()
            with progress(f"Solving {self.name} for each draw", len(rows)) as advance:
                for item in (map if effort == inf else on_cores)(solve_one, rows):
                    found.append(item)
                    advance(1)
                    if len(found) == 1 < len(rows):
                        work = f"{self.name} needs {len(rows):,} solves."
                        warn_of_wait(work, time.monotonic() - began, len(rows), faster)
            return found

        found = self._scratch.get(fingerprint(("each", stage, arguments)), solve_all)
        for index, item in enumerate(found):
            if isinstance(item, ModelError):
                self.fail(back == index, str(item))
        return [None if isinstance(item := found[index], ModelError) else item for index in back]

    def note(self, text: str) -> None:
        """State an assumption in the result. Equal notes are shown once.

        Parameters
        ----------
        text : str
            A whole sentence.
        """
        self._workspace.note(text)

    def warn(self, text: str) -> None:
        """State something that a reader must see beside the verdict.

        Parameters
        ----------
        text : str
            A whole sentence, with the cure if there is one.
        """
        self._workspace.note(f"{WARNING}{text}")

    def solved(self, report: SolveReport, model: str = "dispatch") -> None:
        """Put a solve's status and gap in the result."""
        self._workspace.solved(f"{model} of {self.name}" if self.name else model, report)

    def solved_singly(self) -> None:
        """Record that draws of a batch took a slow solve each, so that fewer are sampled."""
        self._workspace.per_draw, self._workspace.effort = True, inf

    def fail(self, draws: ArrayLike, reason: str) -> None:
        """Mark draws as having no answer. They are counted; in one appraisal it is an error.

        Parameters
        ----------
        draws : bool or array of bool
            True for each draw that fails, or one value for all.
        reason : str
            Why, and the cure. It follows ``plants.NAME:``.
        """
        mask = np.broadcast_to(np.asarray(draws, dtype=bool).reshape(-1), self.size)
        if mask.any():
            reason = f"plants.{self.name}: {reason}" if self.name else reason
            self.failures[reason] = self.failures.get(reason, False) | mask

    def error(self, key: str, message: str) -> InputError:
        """Make an error to raise about a key.

        Parameters
        ----------
        key : str
            A key of this plant, "" for the plant itself, or a whole address of the case.
        message : str
            The rest of a sentence that starts with the address.

        Returns
        -------
        InputError
            It names the file and the line.
        """
        first = key.partition(".")[0]
        own = self.name and (not key or first in children(self.case.plants[self.name]))
        address = f"plants.{self.name}.{key}".rstrip(".") if own else key
        return self.case.error(address, f"{address} {message}")

    def operation(self, name: str) -> "Operation":
        """How a plant of this case operates, in the same draws."""
        return self._of_plant("operation", name, lambda it: self.case.plants[name].operate(it))

    def financials(self, name: str) -> Financials:
        """The ledger and the indicators of a plant of this case, in the same draws."""
        return self._of_plant(
            "financials",
            name,
            lambda it: financials_of(self.case.plants[name], it.operation(name), it),
        )

    books = financials

    def evaluator(self) -> "Evaluator":
        """For detail that needs further batches of the case. Use it only when `detail` is true."""
        assert self._evaluator is not None, "only an evaluator's own context has one"
        return self._evaluator

    def asked_for(self, key: str) -> bool:
        """Whether this output of the plant is among those `wanted`."""
        return any(f"{a}@".startswith(f"plants.{self.name}.{key}@") for a in self.wanted or ())

    def output_names(self, name: str) -> list[str]:
        """The keys that follow `plants.NAME.` in the addresses of a plant's outputs."""
        return list(dict.fromkeys([*self.financials(name), *self.operation(name).outputs]))

    def output(self, address: str) -> Array:
        """The value in each draw of the output at `plants.NAME.KEY`."""
        _, name, key = address.split(".", 2)
        own = self.operation(name).outputs
        if key not in own and key not in self.financials(name):
            cure = suggest(key, self.output_names(name))
            raise self.case.error("", f"{address} is not an output. {cure}")
        with self._blamed_on(name):
            value = own[key] if key in own else self.financials(name)[key]
        return np.broadcast_to(np.asarray(value, dtype=float).reshape(-1), self.size)

    def release(self) -> None:
        """Drop the ledgers. They refer back to this context, so nothing else frees them soon."""
        self._done.clear()

    def _of_plant(self, kind: str, name: str, compute: Callable[["Context"], T]) -> T:
        if name not in self.case.plants:
            raise self.error("", f"names no plant {name}. {suggest(name, self.case.plants)}")
        if (kind, name) in self._waiting:
            circle = " -> ".join(dict.fromkeys(plant for _, plant in self._waiting))
            raise self.error("", f"depends on itself ({circle} -> {name}). Remove one link.")
        if (kind, name) not in self._done:
            view = copy(self)
            view.name = name
            self._waiting.append((kind, name))
            try:
                with self._blamed_on(name):
                    self._done[kind, name] = compute(view)
            finally:
                self._waiting.pop()
        return self._done[kind, name]  # type: ignore[no-any-return]

    @contextmanager
    def _blamed_on(self, name: str) -> Iterator[None]:
        try:
            yield
        except ModelError as error:
            address = f"plants.{name}.{error.key}" if error.key else f"plants.{name}"
            raise self.case.error(address, f"plants.{name}: {error}") from error
