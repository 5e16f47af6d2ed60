"""What the page can ask of the desk. Each function takes a request's JSON, and gives a reply's."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, Literal

from pydantic import Field, validate_call

import headrace
from headrace.core.errors import InputError
from headrace.core.section import Section
from headrace.results.report import report_html
from headrace.web import data_files, views
from headrace.web.desk import Desk, bundled_text
from headrace.web.draft import Draft, typed_value
from headrace.web.folder import file_in
from headrace.web.form import FormNode, form_of, shape_of

Reply = dict[str, Any]
ACTIONS: dict[str, Callable[..., Reply | bytes]] = {}


class FieldEdit(Section):
    """One field's new value, or the text that was typed for it. With neither, the key goes."""

    keys: Annotated[list[str], Field(min_length=1, max_length=16)]
    value: Any = None
    typed: str | None = None


def _action(function: Callable[..., Reply | bytes]) -> None:
    ACTIONS[function.__name__.strip("_")] = validate_call(
        function, config={"arbitrary_types_allowed": True}
    )  # type: ignore[call-overload]


def _state_of(desk: Desk) -> Reply:
    state = desk.state()
    return state | {"shape": shape_of(state["data"])}


def _form_of(desk: Desk) -> FormNode:
    return form_of(desk.tables(), desk.evaluator.case if desk.evaluator else None)


@_action
def _state(desk: Desk, /) -> Reply:
    with desk.lock:
        return _state_of(desk)


@_action
def _form(desk: Desk, /) -> Reply:
    with desk.lock:
        return _form_of(desk)


@_action
def _catalogue(desk: Desk, /) -> Reply:
    listed = headrace.list_cases().to_json()
    studies = [entry for entry in listed["cases"] if entry["name"] != "starter"]
    own = {"folder": str(desk.folder), "files": desk.case_files()}
    return own | {"starters": listed["starters"], "studies": studies}


@_action
def _open(desk: Desk, /, name: str, bundled: bool = False, text: str | None = None) -> Reply:
    with desk.lock:
        if bundled:
            desk.open_text(f"{name}.toml", bundled_text(name))
        elif not name.lower().endswith(".toml"):
            raise InputError(f"{name} is not a case file, whose name ends in .toml.")
        elif text is not None:
            desk.open_text(name, text.removeprefix("\ufeff").replace("\r\n", "\n"))
        else:
            desk.open_file(file_in(desk.folder, name))
        return _state_of(desk)


@_action
def _edit(desk: Desk, /, edits: list[FieldEdit]) -> Reply:
    with desk.lock:
        desk.edit([(e.keys, e.value if e.typed is None else typed_value(e.typed)) for e in edits])
        return _state_of(desk)


@_action
def _rewrite(desk: Desk, /, text: str) -> Reply:
    with desk.lock:
        desk.rewrite(text)
        return _state_of(desk)


@_action
def _undo(desk: Desk, /) -> Reply:
    with desk.lock:
        desk.undo()
        return _state_of(desk)


@_action
def _pin(desk: Desk, /, name: str) -> Reply:
    with desk.lock:
        desk.pin(name.strip())
        return _state_of(desk)


@_action
def _view(desk: Desk, /, scenario: str | None = None) -> Reply:
    with desk.lock:
        desk.view(scenario)
        return _state_of(desk)


@_action
def _save(desk: Desk, /, name: str) -> Reply:
    with desk.lock:
        desk.save(name)
        return _state_of(desk)


@_action
def _detail(desk: Desk, /, part: str, revision: int) -> Reply:
    """Empty if a newer edit has come."""
    with desk.lock:
        result = desk.answers.results.get(part) if revision == desk.revision else None
    return views.detail(result) if result else {}


@_action
def _read(desk: Desk, /, name: str, options: dict[str, Any]) -> Reply:
    return data_files.read_file(desk.folder, name, options)


@_action
def _uses(desk: Desk, /, kind: str, starter: str | None = None) -> Reply:
    """The keys that could name a file, in the open case or in a starter."""
    with desk.lock:
        form = form_of(Draft(bundled_text(starter)).data, None) if starter else _form_of(desk)
    return {"uses": data_files.uses(form, kind)}


@_action
def _use(desk: Desk, /, name: str, address: str, options: dict[str, Any]) -> Reply:
    with desk.lock:
        data, form = desk.draft.data, _form_of(desk)
        desk.edit(data_files.changes_to_use(data, form, address, name, options))
        return _state_of(desk)


@_action
def _download(desk: Desk, /, what: Literal["report", "workbook"]) -> bytes:
    with desk.lock:
        evaluator = desk.fresh_evaluator()
    if what == "report":
        return report_html(headrace.run(evaluator)).encode(errors="replace")
    from headrace.analyses.workbook import write_workbook  # It loads XlsxWriter.

    headrace.appraise(evaluator)  # It refuses a case that has no ledger.
    try:
        with TemporaryDirectory(prefix=".workbook-", dir=desk.folder) as scratch:
            write_workbook(evaluator, path := Path(scratch) / "model.xlsx")
            return path.read_bytes()
    except OSError as error:
        raise InputError(f"{desk.folder} cannot be written to ({error.strerror}).") from None
