"""The grid's schedules pass the audit, and lie just below the Pyomo optimum."""

from dataclasses import replace

import numpy as np
import pytest

from headrace.formulations.errors import ModelError, SolveError
from headrace.formulations.storage import (
    DispatchModel,
    Features,
    Head,
    Reserve,
    Store,
    Trading,
    Units,
    Water,
    audit,
    dispatch,
    grid,
)
from headrace.formulations.storage.grid import cycles, layout, programme
from headrace.formulations.storage.parts import take
from tests.formulations.storage.kernel.test_drifting import optimum, random_plant

TWO_UNITS = Units(2, min_load=0.4, pump_min_load=1, start_cost=1000, pump_start_cost=1500)
PART_LOAD = ((0.2, 0.6), (0.5, 0.85), (0.8, 0.93), (1.0, 0.9))


def random_machines(seed, steps):
    store, trading, features = random_plant(seed, steps)
    random = np.random.default_rng([seed, 2])
    load, pump_load = random.choice([0.2, 0.37, 0.5]), random.choice([0.3, 1, 1])
    costs = random.choice([0, 2, 8], 2) * store.power_mw
    units = Units(int(random.integers(1, 4)), load, pump_load, *costs)
    reserves = tuple(
        Reserve(name, random.uniform(-2, 15, steps), name == "up", random.choice([0, 0.5, 2]), most)
        for name, most in (("up", store.power_mw / 3), ("down", np.inf))
        if random.random() < 0.3
    )
    trading = replace(trading, can_pump=1.0 if seed % 2 else trading.can_pump)
    units = units if seed % 5 or not reserves else None
    return store, trading, replace(features, units=units, reserves=reserves)


def turnover(store, trading):
    """What trading at full power in every step would move, to measure a shortfall by."""
    return store.power_mw * trading.step_hours * np.abs(trading.exchanges[0].sell).sum()


@pytest.mark.parametrize("seed", range(100))
def test_lies_just_below_the_pyomo_optimum(seed):
    store, trading, features = random_machines(seed, steps=8 + seed % 10)
    found = grid.solve(store, trading, features)
    expected, revenue = optimum(store, trading, features), found.totals.revenue[0]
    if np.isnan(revenue):  # Left to HiGHS: a plant with no schedule, or a cycle that is in doubt.
        assert np.isnan(expected) or features.cyclic
        return
    audit(store, trading, take(found.schedule, 0), features, revenue=revenue)
    assert -1e-6 <= (expected - revenue) / (turnover(store, trading) or 1.0) <= 3e-3


def test_it_leaves_few_cycles_to_highs():
    plants = [random_machines(seed, steps=8 + seed % 10) for seed in range(100)]
    cyclic = [plant for plant in plants if plant[2].cyclic]
    left = [plant for plant in cyclic if np.isnan(grid.solve(*plant).totals.revenue[0])]
    assert sum(np.isfinite(optimum(*plant)) for plant in left) <= len(cyclic) / 4


def test_a_cycle_in_doubt_goes_to_highs(monkeypatch):
    """Before any lap, no cycle is known. It buys 1 MWh at 10, sells it at 50, and starts once."""
    monkeypatch.setattr(cycles, "LAPS", 0)
    features = Features(units=Units(min_load=0.5, start_cost=15), cyclic=True)
    outcome = dispatch([50, 10], Store(1, 1, 1.0), features, engine="kernel")
    assert (outcome.engine, outcome.revenue) == ("highs", pytest.approx(25))


def test_a_cycle_keeps_its_units_running_across_its_ends():
    """Two hours of pumping feed the last hour and the first, with one start of the turbine."""
    features = Features(units=Units(1, 1, 1, start_cost=30), cyclic=True)
    found = grid.solve(Store(1, 2, 1.0), Trading.at(np.array([50.0, 10, 10, 45])), features)
    assert found.totals.revenue[0] == pytest.approx(50 + 45 - 20 - 30)


def test_it_finds_the_one_level_from_which_fixed_pumps_reach_the_end_level():
    """Half is lost each day, so the pump's 1 MWh ends at 1.3 only from 0.6: it sells 0.4 first."""
    store = Store(1 / 24, 48, 1.0, start_level=1, end_level=0.65, self_discharge_per_day=0.5)
    trading = Trading.at(np.array([50.0, -10.0]), 24.0)
    found = grid.solve(store, trading, Features(units=Units(min_load=0.2, pump_min_load=1)))
    assert found.totals.revenue[0] == pytest.approx(0.4 * 50 + 10)


def test_a_river_with_no_store_leaves_just_the_power_for_its_reserve():
    """Reserve pays more than energy, so it generates what is left of 0.9 MW, and spills."""
    features = Features(Water(1), reserves=(Reserve("up", np.array([20, 20]), True, 0, 0.31),))
    trading = Trading.at(np.array([10.0, 10.0]), 1.0)
    found = grid.solve(Store(1, 0, 0.8, pump_mw=0), replace(trading, can_generate=0.9), features)
    assert found.totals.revenue[0] == pytest.approx(2 * (0.31 * 20 + 0.59 * 10))


def test_it_spills_while_making_room_at_a_negative_price():
    """It must empty to pump at -100. Of the 1.5 MWh to go, 0.5 can be spilt and 1 is sold."""
    store = Store(2, 0.5, 0.5, start_level=1)
    features = Features(Water(np.array([0.5, 0])), Units(1, min_load=0.1, pump_min_load=1))
    found = grid.solve(store, Trading.at(np.array([-10.0, -100.0])), features)
    assert found.totals.revenue[0] == pytest.approx(2 * 100 - 1 * 10)


@pytest.mark.parametrize("seed", range(30))
def test_with_head_it_is_exact_in_its_physics_and_below_its_bound(seed):
    store, trading, features = random_machines(seed, steps=16)
    store = replace(store, storage_hours=store.storage_hours or 2.0)
    units = features.units and replace(features.units, part_load=PART_LOAD if seed % 2 else ())
    head = Head(swing=[0, 0.1, 0.4][seed % 3], friction=[0.05, 0, 0.02, 0.1][seed % 4])
    features = replace(features, units=units, head=head)
    if np.isnan(grid.solve(store, trading, features).totals.revenue[0]):
        assert features.water or features.cyclic or store.end_level is not None
        return
    outcome = dispatch(trading, store, features, engine="kernel")
    assert (outcome.engine, outcome.report.status) == ("kernel", "feasible")
    assert outcome.replay.power_error_mw < 1e-7 * store.power_mw
    assert outcome.report.gap is not None
    assert outcome.revenue <= outcome.report.bound


def test_it_holds_water_to_raise_the_head():
    """At one price, a river earns most through a full reservoir: 20% above half full, here."""
    store, river = Store(1, 4, 0.8, pump_mw=0, start_level=1, end_level=1), Water(0.5)
    outcome = dispatch([10] * 50, store, Features(river, head=Head(swing=0.4)), engine="kernel")
    assert outcome.revenue == pytest.approx(50 * 10 * 0.5 * 1.2, rel=1e-3)


def test_a_plant_with_no_schedule_is_refused_as_by_highs():
    features = Features(Water(min_release_mw=0.9), Units(min_load=0.5))
    with pytest.raises(SolveError, match="infeasible"):
        dispatch([10, 20], Store(1, 1, 0.8), features, engine="kernel")


def test_highs_begins_from_the_kernel_schedule():
    """With no time to search, it returns its start, which rounding the relaxation cannot match."""
    prices = np.random.default_rng(0).normal(50, 30, 120)
    plant = Store(500, 7.3, 0.77), Features(units=TWO_UNITS)
    kernel = dispatch(prices, *plant, engine="kernel").revenue
    assert dispatch(prices, *plant, time_limit_s=1e-6).revenue >= kernel * (1 - 1e-9)
    assert DispatchModel(prices, *plant).solve(time_limit_s=1e-6).revenue < kernel


def test_values_kept_in_blocks_give_the_same_schedule(monkeypatch):
    prices = np.random.default_rng(0).normal(50, 30, 120)
    problem = Store(500, 7.3, 0.77), Trading.at(prices), Features(Water(40), TWO_UNITS)
    whole = grid.solve(*problem).schedule.stored_mwh
    monkeypatch.setattr(programme, "_WHOLE_BYTES", 0)
    np.testing.assert_array_equal(grid.solve(*problem).schedule.stored_mwh, whole)


def test_a_daily_cap_is_refused_by_naming_what_it_clashes_with():
    features = Features(Water(0.5), max_daily_mwh=2)
    with pytest.raises(ModelError, match="both a cap on daily output and natural flows"):
        dispatch([10, 20], Store(1, 1, 0.8), features, engine="kernel")


@pytest.mark.parametrize("seed", range(6))
def test_no_buffer_is_overrun(seed, monkeypatch):
    """Compiled code checks no index, so run the same code as Python, where numpy does."""
    problem = random_machines(seed, steps=3)
    monkeypatch.setattr(layout, "FINER", 0.25)
    monkeypatch.setattr(cycles, "LAPS", 1)
    expected = grid.solve(*problem).totals.revenue
    monkeypatch.setattr(programme, "plan", programme.plan.py_func)
    assert grid.solve(*problem).totals.revenue == pytest.approx(expected, rel=1e-4, nan_ok=True)


@pytest.mark.parametrize(
    ("year", "store", "min_load", "optimum"),
    [
        ("dk1_2023", Store(500, 8, 0.8), 0.4, 57_060_005.50),
        ("vic1_2024_hourly", Store(500, 8, 0.8), 0.4, 211_616_743.34),
        ("dk1_2023", Store(500, 7.3, 0.77), 0.37, 51_966_219.12),
    ],
)
def test_a_real_year_is_within_three_in_a_thousand(data, year, store, min_load, optimum):
    prices = np.loadtxt(data / f"prices/{year}.csv", delimiter=",", skiprows=1, usecols=1)
    problem = store, Trading.at(prices), Features(units=replace(TWO_UNITS, min_load=min_load))
    schedule = take(grid.solve(*problem).schedule, 0)
    assert 0.997 * optimum < audit(*problem[:2], schedule, problem[2]).revenue <= optimum + 0.01
