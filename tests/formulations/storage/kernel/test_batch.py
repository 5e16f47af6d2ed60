import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from headrace.formulations.errors import ModelError
from headrace.formulations.storage import Exchange, Store, Trading, kernel

DRAWS, STEPS = 40, 9000


@pytest.mark.parametrize("workers", [1, 3, None])
def test_each_draw_of_a_batch_equals_its_own_dispatch(workers):
    random = np.random.default_rng(1)
    prices, other = random.normal(50, 30, (DRAWS, STEPS)), random.normal(50, 10, STEPS)
    hours, trip, limit = (random.uniform(0.5, top, (DRAWS, 1)) for top in (9, 1, 2))

    def problem(rows):
        exchanges = Exchange(prices[rows], prices[rows]), Exchange(other, other, limit[rows])
        return Store(2.0, hours[rows], trip[rows]), Trading(exchanges)

    together = problem(slice(None))
    totals = kernel.totals(*together, workers=workers)
    schedules = kernel.schedule(*together, workers=workers)
    assert totals.revenue == pytest.approx(kernel.revenue(*together, workers=workers), rel=1e-11)
    for draw in (0, 17, DRAWS - 1):
        alone = problem(slice(draw, draw + 1))
        assert kernel.totals(*alone).sales == totals.sales[draw]
        assert np.array_equal(kernel.schedule(*alone).pump_mw[0], schedules.pump_mw[draw])


def test_one_unreachable_draw_leaves_the_others_their_answer():
    store = Store(1, 1, 0.8, end_level=np.array([[0.4], [1.0], [0.8]]))
    assert kernel.revenue(store, Trading.at([10])) == pytest.approx([-5, np.nan, -10], nan_ok=True)


@pytest.mark.parametrize("draw", [0, 1, DRAWS - 1])
def test_a_missing_price_in_any_draw_is_refused(draw):
    prices = np.ones((DRAWS, STEPS))
    prices[draw, -1] = np.nan
    with pytest.raises(ModelError, match="finite"):
        kernel.revenue(Store(1, 1, 0.8), Trading((Exchange(prices, prices),)), workers=2)


def test_draws_must_agree_in_number():
    with pytest.raises(ModelError, match=r"number of draws: \[2, 3\]"):
        kernel.revenue(Store(np.ones((3, 1)), 1, 0.8), Trading.at(np.ones((2, 5))))


def test_every_kind_of_array_shares_one_compilation():
    kernel.revenue(Store(1, 1, 0.8), Trading.at([10.0, 100.0]))
    compiled, frozen = len(kernel._dispatch_draws.signatures), np.array([10.0, 100.0])
    frozen.flags.writeable = False
    for prices in (frozen, np.array([10, 100]), np.array([100.0, 10.0])[::-1], frozen.astype("f4")):
        trading = replace(Trading((Exchange(prices, prices),), 1), can_pump=np.ones(2, bool))
        assert kernel.revenue(Store(1, 1, 0.8), trading) == pytest.approx(70)
    assert len(kernel._dispatch_draws.signatures) == compiled


def test_a_first_run_from_a_read_only_installation_says_what_it_waits_for(root, tmp_path):
    """A file in place of each cache folder stops every user from writing there, root included."""
    package, skipped = tmp_path / "site" / "headrace", shutil.ignore_patterns("__pycache__")
    shutil.copytree(root / "app", package, ignore=skipped)
    for name in ("formulations", "uncertainty", "cases"):
        shutil.copytree(root / name, package / name, ignore=skipped)
    for folder in {path.parent for path in package.rglob("*.py")}:
        (folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    (tmp_path / "prices.csv").write_text("time,price\n2024-01-01 00:00,10\n2024-01-01 01:00,100\n")
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    environment |= dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "home"))
    program = (
        "import sys; sys.path.insert(0, 'site'); import headrace.formulations.storage.kernel as k;"
        "print(k.__file__, file=sys.stderr); from headrace.cli.main import main; main()"
    )
    flags = ["--power-mw=1", "--hours=1", "--round-trip=0.8", "--engine=kernel", "--json"]
    done = subprocess.run(
        [sys.executable, "-c", program, "dispatch", "prices.csv", *flags],
        cwd=tmp_path, env=environment, capture_output=True, text=True, check=False,
    )  # fmt: skip
    assert done.returncode == 0, done.stderr
    assert Path(tmp_path, done.stderr.splitlines()[0]).is_relative_to(package)
    assert "Compiling" in done.stderr
    assert json.loads(done.stdout)["revenue"] == pytest.approx(70)
    assert not list(tmp_path.rglob("*.nbi"))
