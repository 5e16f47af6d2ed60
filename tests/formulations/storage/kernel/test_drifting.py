"""Rivers, self-discharge, a cyclic year and a cap on output, against the Pyomo optimum."""

from dataclasses import replace

import numpy as np
import pytest

from headrace.formulations.errors import SolveError
from headrace.formulations.storage import (
    Exchange,
    Features,
    Store,
    Trading,
    Water,
    audit,
    dispatch,
    kernel,
    kernels,
)
from headrace.formulations.storage.kernel import daily, drifting
from headrace.formulations.storage.parts import take
from tests.formulations.storage.kernel.test_optimum import random_problem


def random_water(random, power, steps):
    def flow(most, chance):
        if random.random() > chance:
            return 0.0
        rounded = random.choice([0, 0.5, 1], steps) * most * power
        return [most * power / 2, random.uniform(0, most * power, steps), rounded][
            random.integers(3)
        ]

    return Water(flow(random.choice([0.4, 2]), 0.9), flow(0.1, 0.3), flow(0.4, 0.5))


def random_plant(seed, steps):
    store, trading = random_problem(seed, steps)
    random = np.random.default_rng([seed, 1])
    water = random_water(random, store.power_mw, steps) if seed % 4 else None
    if not water or random.random() < 0.3:
        store = replace(store, self_discharge_per_day=random.choice([0.02, 0.6]))
    if water and random.random() < 0.2:
        store = replace(store, pump_mw=0.0, storage_hours=random.choice([0, store.storage_hours]))
    if cyclic := random.random() < 0.3:
        store = replace(store, start_level=0.0, end_level=None)
    return store, trading, Features(water=water, cyclic=cyclic)


def optimum(store, trading, features):
    try:
        return dispatch(trading, store, features, engine="highs", gap=0).revenue
    except SolveError:
        return np.nan


@pytest.mark.parametrize("seed", range(120))
def test_equals_the_pyomo_optimum(seed):
    store, trading, features = random_plant(seed, steps=1 + seed % 23)
    expected, found = (
        optimum(store, trading, features),
        kernels.solve(store, trading, features, False),
    )
    close = pytest.approx(expected, rel=1e-6, abs=1e-5 * store.power_mw, nan_ok=True)
    if features.cyclic and found.bound[0] != close:  # A short cycle may be left to HiGHS.
        assert found.bound[0] > expected or np.isnan(expected)
    else:
        assert found.totals.revenue[0] == close
    if not np.isnan(expected):
        assert dispatch(trading, store, features, gap=0).revenue == close


@pytest.mark.parametrize("seed", range(40))
def test_a_cap_on_output_brackets_the_pyomo_optimum(seed):
    store, trading, features = random_plant(seed, steps=10 + seed)
    store = replace(store, self_discharge_per_day=store.self_discharge_per_day * (seed % 8 > 0))
    cap = store.power_mw * trading.step_hours * (seed % 7)
    features = replace(features, max_output_mwh=cap)
    expected, slack = optimum(store, trading, features), 1e-4 * store.power_mw
    if np.isnan(expected):
        with pytest.raises(SolveError):
            dispatch(trading, store, features, engine="kernel")
        return
    outcome = dispatch(trading, store, features, engine="kernel")
    assert outcome.revenue - slack <= expected <= (outcome.report.bound or np.inf) + slack
    assert dispatch(trading, store, features).revenue == pytest.approx(
        expected, rel=2e-4, abs=slack
    )


@pytest.mark.parametrize("seed", range(40))
def test_a_cap_on_daily_output_brackets_the_pyomo_optimum(seed, monkeypatch):
    store, trading = random_problem(seed, steps=10 + seed)
    store = replace(store, self_discharge_per_day=0.3 * (seed % 3 == 0))
    cap = store.power_mw * trading.step_hours * (seed % 5) * 0.7
    features = Features(max_daily_mwh=cap, days=np.arange(trading.steps) // (4 + seed % 7))
    if seed % 10 == 3:  # As Python, where numpy checks each index, with buffers that must grow.
        monkeypatch.setattr(daily, "ROOM", 1)
        monkeypatch.setattr(daily, "_dispatch_draws", daily._dispatch_draws.py_func)
    expected, slack = optimum(store, trading, features), 1e-4 * store.power_mw
    found = daily.solve(store, trading, features)
    if np.isnan(revenue := found.totals.revenue[0]):
        assert store.end_level is not None
        assert np.isnan(expected) or not np.isnan(found.bound[0])
        return
    audit(store, trading, take(found.schedule, 0), features)
    assert revenue - slack <= expected <= found.bound[0] + slack
    assert dispatch(trading, store, features).revenue == pytest.approx(
        expected, rel=2e-4, abs=slack
    )


@pytest.mark.parametrize(
    ("hours", "cap"), [(8, 500), (24, 500), (24, 2800), (200, 500), (200, 2800)]
)
def test_a_daily_cap_comes_within_five_in_ten_thousand(hours, cap):
    """A day's cap is a small part of these stores, so a few levels across them are too coarse."""
    random = np.random.default_rng(hours)
    prices = (np.repeat(random.uniform(30, 120, 60), 24) + random.normal(0, 20, 1440)).clip(0)
    problem = Store(500, hours, 0.8), Trading.at(prices), Features(max_daily_mwh=cap)
    found, expected = daily.solve(*problem), optimum(*problem)
    assert expected * (1 - 5e-4) <= found.totals.revenue[0] <= expected * (1 + 1e-9)
    assert found.bound[0] >= expected * (1 - 1e-9)


def test_self_discharge_by_hand():
    """Half of what was bought at 10 is left a day later, to sell at 100."""
    store = Store(1, 24, 1.0, self_discharge_per_day=0.5)
    for engine in ("kernel", "highs"):
        outcome = dispatch([10, 100], store, step_hours=24, engine=engine)
        assert outcome.revenue == pytest.approx(24 * (50 - 10))


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize("markets", [1, 2])
@pytest.mark.parametrize("per_day", [0.05, 0.1, 0.6])
def test_rounding_does_not_grow_with_self_discharge(per_day, markets, cyclic):
    """Going backwards, each step magnifies the levels: here by 10^11 to 10^199 in all."""
    prices = np.random.default_rng(0).uniform(5, 100, 500)
    exchanges = Exchange(prices, prices, 200, 200), Exchange(prices * 0.9, prices * 1.1)
    trading = Trading(exchanges[:markets], 24.0, np.arange(500) % 3 > 0)
    problem = Store(500, 100, 0.8, self_discharge_per_day=per_day), trading, Features(cyclic=cyclic)
    found = drifting.solve(*problem, True)
    assert found.totals.revenue[0] == pytest.approx(optimum(*problem), rel=1e-8)
    audit(*problem[:2], take(found.schedule, 0), problem[2], revenue=found.totals.revenue[0])


@pytest.mark.parametrize("water", [None, Water(np.linspace(0, 300, 400), 2.0)])
def test_the_cycle_of_a_seasonal_store_equals_the_pyomo_optimum(water):
    """The larger store never fills, so no lap closes. The smaller one shares its batch."""
    prices = np.random.default_rng(0).uniform(20, 100, 400) + 20 * np.cos(np.arange(400) / 64)
    hours, cycle = np.array([[4.0], [300.0]]), Features(water, cyclic=True)
    problem = Store(500, hours, 0.8), Trading.at(prices), cycle
    assert np.isinf(drifting.solve(*problem, False).bound).tolist() == [False, True]
    found = kernels.solve(*problem, True)
    for row in range(2):
        one = take(problem, row, 400)[1:]
        store, revenue = take(problem[0], row), found.totals.revenue[row]
        assert [revenue, found.bound[row]] == pytest.approx([optimum(store, *one)] * 2, rel=1e-9)
        audit(store, one[0], take(found.schedule, row), cycle, revenue=revenue)


@pytest.mark.parametrize("seed", range(40))
def test_checkpoints_change_no_revenue(seed, monkeypatch):
    problem = random_plant(seed, steps=90 + seed)
    whole = drifting.solve(*problem, True)
    monkeypatch.setattr(drifting, "WHOLE", 0)
    found = drifting.solve(*problem, True)
    decided = np.isfinite(whole.bound + found.bound)[0]
    assert decided or problem[2].cyclic or np.isnan([whole.bound, found.bound]).all()
    if decided:
        assert found.totals.revenue == pytest.approx(whole.totals.revenue, rel=1e-9, abs=1e-6)


def test_a_simple_store_whose_log_outgrows_its_room_is_followed_from_checkpoints(monkeypatch):
    """Only one of the first two steps can pump in full."""
    monkeypatch.setattr(kernel, "ROOM", 1)
    monkeypatch.setattr(kernel, "MOST_ROOM", 1)
    with pytest.raises(kernel.TooIntricateError):
        kernel.revenue(Store(1, 1, 0.8), Trading.at([-10, -100, 50]))
    outcome = dispatch([-10, -100, 50], Store(1, 1, 0.8))
    assert (outcome.engine, outcome.revenue) == ("kernel", pytest.approx(2.5 + 100 + 50))


@pytest.mark.parametrize("module", [drifting, daily])
def test_a_curve_too_large_for_memory_is_left_to_highs(module, monkeypatch):
    monkeypatch.setattr(module, "ROOM", 1)
    monkeypatch.setattr(module, "MOST_ROOM", 1)
    features = Features(max_daily_mwh=5) if module is daily else Features(Water(0.0))
    outcome = dispatch([-10, -100, 50], Store(1, 1, 0.8), features, engine="kernel")
    assert (outcome.engine, outcome.revenue) == ("highs", pytest.approx(2.5 + 100 + 50))


def on_whole_levels(prices, inflow, release, generate, lift, capacity, start, end):
    """The optimum with a minimum release, which is exact where every amount is whole."""
    value = np.zeros(capacity + 1)
    if end is not None:
        value[np.arange(capacity + 1) != end] = -np.inf
    for price, gained, least in zip(prices[::-1], inflow[::-1], release[::-1], strict=True):
        spills, best = range(max(gained, least) + 1), {}
        moves = [(g + s, price * g) for g in range(generate + 1) for s in spills if g + s >= least]
        moves += [(s - up, -price * up / 0.8) for up in range(lift + 1) for s in spills[least:]]
        for outflow, money in moves:
            best[outflow] = max(money, best.get(outflow, -np.inf))
        after = np.arange(capacity + 1)[:, np.newaxis] + gained - np.array(list(best))
        later = np.where((after >= 0) & (after <= capacity), value[after % len(value)], -np.inf)
        value = (later + list(best.values())).max(axis=1)
    return value[start] if value[start] > -np.inf else np.nan


@pytest.mark.parametrize("seed", range(40))
def test_a_long_dry_river_equals_a_search_of_every_level(seed):
    """Whole numbers put the jumps in the value exactly at levels that the plant reaches."""
    random, steps = np.random.default_rng(seed), 300
    lift, capacity = int(random.choice([2, 4, 4])), int(random.choice([8, 20, 150]))
    prices = np.repeat(random.normal(70, 35, steps).round(seed % 3 - 1), 1 + seed % 4)[:steps]
    inflow = random.choice([0, 1, 2, 7], steps) * (seed % 5 > 1)
    release = random.choice([0, 1, 2], steps) if seed % 2 else np.ones(steps, int)
    end = random.choice([None, 0, capacity // 2, capacity])
    levels = {"start_level": 0.5, "end_level": end and end / capacity}
    store = Store(500, capacity / 5, 0.8, pump_mw=100 * lift / 0.8, **levels)
    features = Features(Water(100.0 * inflow, min_release_mw=100.0 * release))
    found = drifting.solve(store, Trading.at(prices), features, True)
    expected = on_whole_levels(prices, inflow, release, 5, lift, capacity, capacity // 2, end)
    assert found.totals.revenue[0] == pytest.approx(100 * expected, abs=0.5, nan_ok=True)
    if not np.isnan(expected):
        audit(store, Trading.at(prices), take(found.schedule, 0), features, revenue=100 * expected)


@pytest.mark.parametrize("seed", range(8))
def test_no_buffer_is_overrun_when_the_buffers_start_too_small(seed, monkeypatch):
    """Compiled code checks no index, so run the same code as Python, where numpy does."""
    problem = random_plant(seed, steps=60)
    expected = drifting.solve(*problem, False).totals.revenue
    monkeypatch.setattr(drifting, "ROOM", 1)
    monkeypatch.setattr(drifting, "WHOLE", seed % 2 * 10**9)
    monkeypatch.setattr(drifting, "_dispatch_draws", drifting._dispatch_draws.py_func)
    found = drifting.solve(*problem, False).totals.revenue
    assert found == pytest.approx(expected, rel=1e-9, nan_ok=True)


@pytest.mark.parametrize(
    ("store", "features", "expected", "share"),
    [
        (Store(500, 8, 0.8), Features(cyclic=True), 59_658_221, 1e-8),
        (Store(500, 8, 0.8), Features(water=Water(40.0)), 93_149_560, 3e-7),
        (Store(500, 8, 0.8, self_discharge_per_day=0.02), Features(), 58_339_607, 4e-7),
        (Store(100, 4, 0.88), Features(max_output_mwh=365 * 400), 10_041_881, 1e-5),
    ],
)
def test_a_real_year(data, store, features, expected, share):
    """The optima were calculated separately, two of them as a range."""
    prices = np.loadtxt(data / "prices/dk1_2023.csv", delimiter=",", skiprows=1, usecols=1)
    outcome = dispatch(Trading.at(prices), store, features)
    assert (outcome.engine, outcome.report.status) == ("kernel", "optimal")
    assert outcome.revenue == pytest.approx(expected, rel=share)
