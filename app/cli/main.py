"""The `headrace` command: its list of commands, and how it ends."""

import atexit
import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Sequence
from copy import copy
from typing import Annotated

import typer

import headrace
from headrace.cli import (
    appraisal,
    catalogue,
    chart,
    check,
    dispatch,
    lake,
    optimize,
    response,
    serve,
    uncertainty,
    wind,
)
from headrace.cli.waiting import showing_progress
from headrace.core.errors import InputError
from headrace.core.text import printable

BAD_INPUT = 2
INTERRUPTED = 130
_START_UP_S = 2.0

app = typer.Typer(
    name="headrace",
    help="Should this energy project be built, at what cost does it stop paying, which design is "
    "best, and which unknown matters most? Try: headrace run starter",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command in (
    appraisal.run,
    serve.serve,
    appraisal.appraise,
    appraisal.breakeven,
    appraisal.sweep,
    optimize.optimize,
    uncertainty.risk,
    uncertainty.sensitivity,
    appraisal.compare,
    catalogue.reproduce,
    dispatch.dispatch,
    response.response,
    wind.wind,
    lake.lake,
    catalogue.new,
    check.check,
    chart.chart,
):
    app.command(_command.__name__)(_command)
app.command("list")(catalogue.list_cases)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"headrace {headrace.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Options that come before a command."""


def _narrowed(arguments: Sequence[str]) -> typer.Typer:
    """The application with only the command that is named, since typer builds all that it has."""
    named = [info for info in app.registered_commands if info.name in arguments[:1]]
    narrow = copy(app)
    narrow.registered_commands = named or app.registered_commands
    return narrow


def run_command(arguments: Sequence[str]) -> int:
    """Run one command line and give its exit status."""
    try:
        with showing_progress():
            _narrowed(arguments)(list(arguments), prog_name="headrace")
    except InputError as error:
        print(printable(str(error)), file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("There is not enough memory for this. Use fewer draws or steps.", file=sys.stderr)
        return BAD_INPUT
    except SystemExit as end:
        if end.code == INTERRUPTED:
            print("Interrupted. Earlier outputs are as they were.", file=sys.stderr)
        return int(end.code or 0)
    return 0


def _collect_new_garbage() -> None:
    gc.freeze()  # Or the first collections would go through all that has loaded.
    gc.enable()


def _leave(ended: list[int]) -> None:
    """End without freeing every module and object one by one. A crash ends as usual."""
    if ended:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(ended[0])


def main() -> None:
    # Registered first, it runs last: after threads have ended and libraries have cleaned up.
    ended: list[int] = []
    atexit.register(_leave, ended)
    # Collecting garbage among the libraries as they load would take a quarter of a short command.
    gc.disable()
    collect_again = threading.Timer(_START_UP_S, _collect_new_garbage)
    collect_again.daemon = True
    collect_again.start()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # Being told to stop unwinds like Ctrl-C, so that half-written outputs are taken back.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        status = run_command(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    if status == INTERRUPTED:
        # Outputs are unwound by now. A normal exit would wait for solves that run in threads.
        sys.stderr.flush()
        os._exit(status)
    ended.append(status)
    sys.exit(status)
