"""What a short command must not load or build, and what it must still do as it ends."""

import subprocess
import sys

import pandas as pd
import pytest
import typer

import headrace
from headrace.results.record import plain

NEEDLESS = {
    *("pyomo", "highspy", "chaospy", "SALib", "plotly", "matplotlib", "openpyxl"),
    *("scipy.stats", "scipy.linalg", "scipy.optimize", "rich.progress"),
    *("headrace.uncertainty.chaos", "headrace.uncertainty.montecarlo"),
    *("headrace.formulations.lake.model", "headrace.plants.wind", "headrace.plants.battery"),
}
CASE = """
format = 1
currency = "EUR"
finance.discount_rate = 0.06
market.prices = "synthetic"
[plants.store]
type = "pumped_storage"
power_mw = 100
storage_hours = 4
round_trip = 0.8
capex_per_kw = 1000
life_years = 30
"""


def command(before, *arguments):
    code = f"import atexit, sys; from headrace.cli import main\n{before}\nmain.main()"
    line = [sys.executable, "-X", "importtime", "-c", code, *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, check=False)


def test_a_simple_store_is_appraised_without_what_it_does_not_use(write_case):
    case = write_case(CASE)
    headrace.appraise(case)  # Compiling the kernel loads more than opening it does.
    done = command("", "appraise", case)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "numba" in loaded
    assert loaded & NEEDLESS == set()


@pytest.mark.parametrize("name", ["appraise", "run"])
def test_the_schedule_is_charted_only_for_a_report(name, write_case, cli, tmp_path, monkeypatch):
    case = write_case(CASE)
    reported = cli(name, case, "--json", "--out", tmp_path / "out").json
    assert "store_dispatch" in headrace.load_result(tmp_path / "out").named_charts()
    monkeypatch.setattr("headrace.plants.storage.detail.schedule_charts", None)
    assert cli(name, case, "--json").json == reported


def test_only_the_command_that_is_named_is_built(cli, monkeypatch):
    built, build = [], typer.main.get_command_from_info

    def noting(command_info, **options):
        built.append(command_info.name)
        return build(command_info, **options)

    monkeypatch.setattr(typer.main, "get_command_from_info", noting)
    assert cli("list").code == 0
    assert built == ["list"]
    assert "appraise" in cli("apraise").err


def test_the_quick_end_keeps_the_status_and_waits_for_threads_and_clean_up():
    late = """
import threading
def work(arguments):
    atexit.register(print, "cleaned")
    threading.Timer(0.1, print, ["finished"]).start()
    return 2
main.run_command = work
"""
    done = command(late)
    assert (done.returncode, done.stdout) == (2, "finished\ncleaned\n")
    crashed = command("main.run_command = lambda arguments: 1 / 0")
    assert crashed.returncode == 1
    assert "ZeroDivisionError" in crashed.stderr


@pytest.mark.parametrize(
    ("times", "zone", "expected"),
    [
        (["2030-01-01 05:30"], None, ["2030-01-01T05:30:00"]),
        (["2030-01-01 05:30:00.25"], None, ["2030-01-01T05:30:00.250000"]),
        (["2030-01-01 05:30"], "Europe/Oslo", ["2030-01-01T05:30:00+01:00"]),
    ],
)
def test_times_taken_all_at_once_keep_their_fractions_and_zone(times, zone, expected):
    index = pd.DatetimeIndex(times, tz=zone)
    assert plain(index) == plain(index.to_series()) == expected
