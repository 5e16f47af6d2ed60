"""A batch gives each draw what its own dispatch gives."""

import numpy as np
import pytest

from headrace.formulations.errors import SolveError
from headrace.formulations.storage import (
    Features,
    Foresight,
    Head,
    Reserve,
    Store,
    Trading,
    Units,
    Water,
    dispatch,
)
from headrace.formulations.storage.draws import dispatch_draws
from headrace.formulations.storage.parts import take

RANDOM = np.random.default_rng(3)
PRICES = RANDOM.normal(40, 35, (3, 48))
COLUMN = np.array([[0.1], [0.25], [0.4]])
STORE = Store(1, 3, 0.8)

PLANTS = {
    "simple": (STORE, Features(), {}),
    "rule": (STORE, Features(), {"engine": "rule"}),
    "leaking": (Store(1, 3, 0.8, self_discharge_per_day=COLUMN), Features(), {}),
    "river": (STORE, Features(Water(COLUMN * RANDOM.random(48), 0.01, COLUMN / 4)), {}),
    "cyclic": (Store(1, 400 * COLUMN, 0.8), Features(cyclic=True), {}),
    "capped": (STORE, Features(max_output_mwh=20 * COLUMN), {}),
    "daily": (STORE, Features(max_daily_mwh=10 * COLUMN), {}),
    "machines": (
        STORE,
        Features(Water(COLUMN), Units(2, COLUMN, 1, 9 * COLUMN), Head(COLUMN), (Reserve("r", 9),)),
        {"engine": "kernel"},
    ),
    "ramped": (STORE, Features(ramp_mw_per_hour=COLUMN), {}),
    "rolling": (STORE, Features(), {"foresight": Foresight(12, 6)}),
    "rolling river": (STORE, Features(Water(COLUMN)), {"foresight": Foresight(12, 6)}),
    "one dry": (Store(1, 3, 0.8, pump_mw=0), Features(Water(COLUMN, min_release_mw=0.2)), {}),
}


@pytest.mark.parametrize("schedules", [False, True])
@pytest.mark.parametrize("prices", [PRICES, PRICES[0]], ids=["by draw", "shared"])
@pytest.mark.parametrize("name", PLANTS)
def test_each_draw_equals_its_own_dispatch(name, prices, schedules):
    store, features, options = PLANTS[name]
    found = dispatch_draws(Trading.at(prices), store, features, schedules=schedules, **options)
    assert (found.schedule is not None) == schedules
    for row, revenue in enumerate(found.totals.revenue):
        try:
            alone = dispatch(*take((Trading.at(prices), store, features), row), **options)
        except SolveError:
            assert (name, row) == ("one dry", 0)
            assert np.isnan(revenue)
            continue
        assert revenue == pytest.approx(alone.revenue, rel=1e-5)
        if "foresight" in options:
            assert found.sums["perfect"][row] == pytest.approx(alone.perfect.objective)
        if schedules and name != "capped":
            assert found.schedule.stored_mwh[row] == pytest.approx(alone.schedule.stored_mwh)


def test_a_draw_that_is_too_dry_for_any_machines_needs_no_solver(monkeypatch):
    monkeypatch.setattr("headrace.formulations.storage.draws.dispatch", None)
    features = Features(Water(COLUMN, min_release_mw=0.2), Units(2, 0.4))
    store = Store(1, 3, 0.8, pump_mw=0)
    found = dispatch_draws(Trading.at(PRICES[0]), store, features, engine="kernel")
    assert np.isnan(found.totals.revenue).tolist() == [True, False, False]


def test_highs_starts_from_a_schedule_that_the_grid_doubts(monkeypatch):
    from headrace.formulations.storage import grid
    from headrace.formulations.storage.model import DispatchModel

    starts, features = [], Features(units=Units(2, 0.4))
    monkeypatch.setattr(grid, "_DOUBT", -np.inf)
    monkeypatch.setattr(grid, "_CLOSE", -np.inf)
    monkeypatch.setattr(DispatchModel, "start_from", lambda _, start: starts.append(start))
    for engine in ("auto", "kernel"):
        assert dispatch(PRICES.ravel(), STORE, features, engine=engine, gap=0.05).engine == "highs"
    assert len(starts) == 2
