"""The kernel against two other ways to the optimum, on random plants and prices."""

from dataclasses import replace

import numpy as np
import pytest

from headrace.formulations.errors import SolveError
from headrace.formulations.storage import Exchange, Store, Trading, audit, dispatch, kernel


def random_prices(random, steps):
    """Negative, zero and tied prices, alone and in runs."""
    levels = np.append(random.normal(random.choice([-30, 0, 40]), 40, 4).round(2), 0.0)
    tied = np.repeat(random.choice(levels, steps), random.integers(1, 4, steps))[:steps]
    return np.where(random.random(steps) < random.random(), tied, random.normal(10, 50, steps))


def random_problem(seed, steps):
    random = np.random.default_rng(seed)

    def maybe(value, otherwise):
        return value if random.random() < 0.4 else otherwise

    power = random.uniform(0.3, 700)
    store = Store(
        power,
        random.uniform(0.2, 3 + steps / 8),
        random.choice([1.0, *random.uniform(0.3, 1, 5)]),
        pump_mw=maybe(power * random.uniform(0.2, 2), None),
        generate_cost_per_mwh=maybe(random.uniform(0, 10), 0.0),
        pump_cost_per_mwh=maybe(random.uniform(-5, 10), 0.0),
        start_level=maybe(random.choice([1.0, random.random()]), 0.0),
        end_level=maybe(random.choice([0.0, 1.0, random.random()]), None),
    )
    exchanges = []
    for _ in range(random.choice([1, 1, 2, 3])):
        sell = random_prices(random, steps)
        limits = [maybe(power * random.uniform(-0.2, 1, steps).clip(0), np.inf) for _ in "sb"]
        exchanges.append(Exchange(sell, maybe(sell + random.normal(3, 5, steps), sell), *limits))
    shares = [maybe(random.choice([0, 1 / 3, 1, 1], steps), 1.0) for _ in "gp"]
    return store, Trading(tuple(exchanges), random.choice([0.25, 1.0, 1.0, 2.0]), *shares)


@pytest.mark.parametrize("seed", range(100))
def test_equals_the_pyomo_optimum(seed):
    store, trading = random_problem(seed, steps=1 + seed % 20)
    try:
        expected = dispatch(trading, store, engine="highs", gap=0).revenue
    except SolveError:
        assert np.isnan(kernel.revenue(store, trading))
        return
    assert kernel.revenue(store, trading) == pytest.approx(expected, rel=1e-7, abs=1e-5)
    audit(store, trading, kernel.schedule(store, trading), revenue=expected)


def on_a_grid(prices, generate, lift, capacity, round_trip):
    """The optimum over whole levels, which is exact where ratings and capacity are whole."""
    value = np.zeros(capacity + 1)
    moves = np.arange(-generate, lift + 1)
    for price in prices[::-1]:
        padded = np.pad(value, (generate, lift), constant_values=-np.inf)
        reachable = np.lib.stride_tricks.sliding_window_view(padded, len(moves))
        value = (reachable - price * np.where(moves > 0, moves / round_trip, moves)).max(axis=1)
    return value[0]


@pytest.mark.parametrize("seed", range(30))
def test_long_series_and_large_stores_equal_a_search_of_every_level(seed):
    random = np.random.default_rng(seed)
    generate, lift = random.integers(1, 14, 2)
    capacity, round_trip = random.choice([20, 150, 900]), random.uniform(0.5, 0.95)
    prices = random_prices(random, 500) + random.choice([0, 70])
    store = Store(generate, capacity / generate, round_trip, pump_mw=lift / round_trip)
    expected = pytest.approx(on_a_grid(prices, generate, lift, capacity, round_trip), rel=1e-10)
    trading = Trading.at(prices)
    assert kernel.revenue(store, trading) == expected
    assert audit(store, trading, kernel.schedule(store, trading)).revenue == expected


@pytest.mark.parametrize("seed", range(8))
def test_no_buffer_is_overrun_when_the_buffers_start_too_small(seed, monkeypatch):
    """Compiled code checks no index, so run the same code as Python, where numpy does."""
    store, trading = random_problem(seed, steps=120)
    store = replace(store, end_level=None)
    expected = kernel.totals(store, trading).revenue
    monkeypatch.setattr(kernel, "ROOM", 1)
    monkeypatch.setattr(kernel, "_dispatch_draws", kernel._dispatch_draws.py_func)
    monkeypatch.setattr(kernel.segments, "SHORT", 4)
    monkeypatch.setattr(kernel.windows, "SHORT", 4)
    assert kernel.totals(store, trading).revenue == pytest.approx(expected, rel=1e-10)
