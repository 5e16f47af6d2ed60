"""The case that is open: its draft, its file, and the answers to its latest state."""

import hashlib
import os
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from headrace.case import changes
from headrace.case.bundled import bundled_cases, starters
from headrace.case.evaluator import Evaluator
from headrace.case.load import check_format
from headrace.case.origin import key_lines
from headrace.case.schema import Case
from headrace.case.toml import read_toml
from headrace.core.addresses import children, leaves
from headrace.core.errors import InputError, suggest
from headrace.project.workspace import Workspace
from headrace.readers.text import decode
from headrace.results.files import write_whole
from headrace.web.answers import Answers, faults
from headrace.web.draft import Change, Draft
from headrace.web.folder import FencedOrigin, digest, file_in, unused
from headrace.web.pins import scenario_for

_MOST_UNDONE = 100
_PROSE = ("name", "description", "label", "fault")


def bundled_text(name: str) -> str:
    """The text of a starter or a study."""
    known = starters() | bundled_cases()
    if name not in known:
        raise InputError(f"There is no starter or study {name}. {suggest(name, known)}")
    return known[name].read_text(encoding="utf-8")


class Desk:
    """One user's work. Callers hold `lock`. It outlives the page, so a reload loses nothing."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.lock = threading.Lock()
        self.revision = 0
        self.name = ""
        self.draft = Draft("")
        self.scenario: str | None = None
        self.evaluator: Evaluator | None = None
        """Of the draft under its scenario, if that is valid."""
        self.faults: list[dict[str, str]] = []
        self.answers = Answers(None)
        self._saved_text: str | None = None
        self._on_disk: str | None = None
        self._newline = "\n"
        self._pins: dict[str, dict[str, Any]] = {}
        self._history: list[tuple[Draft, dict[str, dict[str, Any]]]] = []
        self._last_keys: object = None
        self._granted: frozenset[str] = frozenset()
        self._grants: dict[str, frozenset[str]] = {}
        # What the page itself has saved grants nothing, or saving would be a way out of the folder.
        self._written: set[str] = set()
        self._workspace = Workspace()
        self._stamps: dict[str, object] = {}

    def case_files(self) -> list[str]:
        """The TOML files in the folder that say they are cases."""
        found = []
        for path in sorted(self.folder.glob("*.toml")):
            try:
                if "format" in read_toml(file_in(self.folder, path.name), path.name)[0]:
                    found.append(path.name)
            except InputError:
                continue
        return found

    def open_file(self, path: Path) -> None:
        """Open a case file of the folder. It may go on reading the files that it names now."""
        data, origin = read_toml(path, path.name)
        raw = path.read_bytes()
        if origin.sha256 not in self._written:
            texts = (v for a, v in leaves(data) if a.rpartition(".")[2] not in _PROSE)
            self._grants[origin.sha256] = frozenset(v for v in texts if isinstance(v, str))
        text = decode(raw, path).replace("\r\n", "\n")
        self._open(path.name, Draft(text), self._grants[origin.sha256], origin.sha256)
        self._newline = "\r\n" if b"\r\n" in raw else "\n"

    def open_text(self, name: str, text: str) -> None:
        """Open a case that has no file in the folder yet."""
        self._open(unused(file_in(self.folder, name)).name, Draft(text), frozenset(), None)

    def edit(self, edits: Sequence[Change]) -> None:
        """Change values. A run of changes to the same keys, as by a slider, is one step to undo."""
        keys = [list(each) for each, _ in edits]
        taken_over = {each[1] for each in keys if each[0] == "scenarios" and len(each) > 1}
        pins = {name: data for name, data in self._pins.items() if name not in taken_over}
        self._step(self.draft.changed(edits), pins, keys)

    def rewrite(self, text: str) -> None:
        """Take a whole new text. A pin whose scenario it changes is the user's from then on."""
        draft = Draft(text)
        old, new = (children(each.data.get("scenarios")) for each in (self.draft, draft))
        self._step(draft, {n: data for n, data in self._pins.items() if old[n] == new.get(n)})

    def pin(self, name: str) -> None:
        """Keep the present inputs as a scenario, which later edits do not move."""
        if self.evaluator is None or self.scenario is not None:
            raise InputError("Only the case itself can be pinned, and only while it is valid.")
        if not name or name in self.evaluator.case.scenarios:
            raise InputError("Give the scenario a name that no other has.")
        self._step(self.draft, self._pins | {name: self.draft.data})

    def undo(self) -> None:
        """Go back one step."""
        if self._history:
            self.draft, self._pins = self._history.pop()
            self._last_keys = None
            self._answer()

    def view(self, scenario: str | None) -> None:
        """Answer under one of the case's scenarios, or under none."""
        self.scenario = scenario
        self._answer()

    def save(self, name: str) -> None:
        """Write the draft whole, over no file but the one that was opened, as it was then."""
        if name != self.name and not name.lower().endswith(".toml"):
            name += ".toml"
        own = name == self.name and self._on_disk is not None
        path = self.folder / name if own else file_in(self.folder, name)
        if os.path.lexists(path) and not own:
            raise InputError(f"{name} exists already. Save under another name.")
        if os.path.lexists(path) and (path.is_symlink() or digest(path) != self._on_disk):
            raise InputError(
                f"{name} has changed on disk since it was opened, so it is left as it is. "
                "Save under another name, or open it again."
            )
        content = self.draft.text.replace("\n", self._newline).encode()
        write_whole(self.folder, {name: content})
        self._on_disk, self._saved_text = hashlib.sha256(content).hexdigest(), self.draft.text
        self._written.add(self._on_disk)
        self._grants.setdefault(self._on_disk, self._granted)
        if name != self.name:
            self.name = name
            self._answer()

    def fresh_evaluator(self) -> Evaluator:
        """For a download: it repeats no read or solve, and has none of the page's notes."""
        if self.evaluator is None:
            raise InputError("The case has an error. Mend it first.")
        return self._evaluator_of(self.evaluator.case)

    def tables(self) -> dict[str, Any]:
        """The draft's tables as the page shows them: each uncertain input under its address."""
        uncertain = changes.flattened(self.draft.data.get("uncertain", {}), "distribution")
        return self.draft.data | {"uncertain": uncertain}

    def state(self) -> dict[str, Any]:
        """Where things stand, but for the form and the answers."""
        origin = self.evaluator.case.origin if self.evaluator else None
        return {
            "revision": self.revision,
            "name": self.name,
            "text": self.draft.text,
            "data": self.tables(),
            "on_disk": self._on_disk is not None,
            "edited": self.draft.text != self._saved_text,
            "can_undo": bool(self._history),
            "scenario": self.scenario,
            "overrides": dict(origin.changes) if origin else {},
            "faults": self.faults,
            "parts": self.answers.parts,
        }

    def _open(self, name: str, draft: Draft, granted: frozenset[str], on_disk: str | None) -> None:
        self.name, self.draft, self._granted, self._on_disk = name, draft, granted, on_disk
        self._saved_text, self._newline, self.scenario = draft.text, "\n", None
        self._pins, self._history, self._last_keys = {}, [], None
        self._workspace, self._stamps = Workspace(), {}
        self._answer()

    def _step(self, draft: Draft, pins: dict[str, dict[str, Any]], keys: object = None) -> None:
        written = children(draft.data.get("scenarios"))
        wanted = {name: scenario_for(data, draft.data) for name, data in pins.items()}
        if moved := [(["scenarios", n], s) for n, s in wanted.items() if s != written.get(n)]:
            draft = draft.changed(moved)
        if keys is None or keys != self._last_keys:
            self._history = [*self._history[-_MOST_UNDONE:], (self.draft, self._pins)]
        self.draft, self._pins, self._last_keys = draft, pins, keys
        self._answer()

    def _answer(self) -> None:
        self.answers.cancel()
        self._forget_changed_files()
        self.revision += 1
        if self.scenario not in children(self.draft.data.get("scenarios")):
            self.scenario = None
        try:
            self.evaluator, self.faults = self._evaluator_of(self._case()), []
        except InputError as error:
            self.evaluator, self.faults = None, faults(error, self.name)
        self.answers = Answers(self.evaluator)

    def _case(self) -> Case:
        text = self.draft.text
        sha256 = hashlib.sha256(text.replace("\n", self._newline).encode()).hexdigest()
        path, lines = self.folder / self.name, key_lines(text)
        origin = FencedOrigin(self.name, path, sha256, lines, granted=self._granted)
        check_format(self.draft.data, origin)
        case = Case.from_data(self.draft.data, origin)
        return case if self.scenario is None else case.with_scenario(self.scenario)

    def _evaluator_of(self, case: Case) -> Evaluator:
        kept = self._workspace
        return Evaluator(case, Workspace(reads=kept.reads, stages=kept.stages))

    def _forget_changed_files(self) -> None:
        """Reads are remembered by a file's name, so they go when any file that was read changes."""
        read = dict(self.evaluator.workspace.files) if self.evaluator else {}
        for path, sha256 in read.items():
            if (stamp := _stamp(path)) != self._stamps.get(path):
                if digest(Path(path)) != sha256:
                    self._workspace = Workspace(stages=self._workspace.stages)
                self._stamps[path] = stamp


def _stamp(path: str) -> tuple[int, ...]:
    try:
        status = Path(path).stat()
    except OSError:
        return ()
    return status.st_mtime_ns, status.st_size
