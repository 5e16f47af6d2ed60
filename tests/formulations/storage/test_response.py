"""A store that moves the price: by hand, against every schedule on a lattice, and on real years."""

import numpy as np
import pytest

from headrace.formulations.errors import ModelError, SolveError
from headrace.formulations.storage import (
    Exchange,
    Features,
    Foresight,
    Store,
    Trading,
    Water,
    dispatch,
)
from headrace.formulations.storage.response import MovingExchange, dispatch_moving, in_tranches

LOSSLESS = Store(500, 1, 1.0)


def market(prices, step_hours=1.0, **response):
    return Trading((MovingExchange(prices, prices, **response),), step_hours)


def on_a_lattice(gain, steps, store, levels=400, kept=1.0):
    """The best sum of gain(t, net MW) over hourly schedules whose levels lie on a grid."""
    grid = np.linspace(0, store.capacity_mwh, levels + 1)
    rise = grid - kept * grid[:, np.newaxis]
    net = np.where(rise > 0, -rise / store.round_trip, -rise)
    possible = (net <= store.power_mw + 1e-9) & (-net <= store.pump_rating_mw + 1e-9)
    value = np.zeros(levels + 1)
    if store.end_level is not None:
        value[np.arange(levels + 1) != round(store.end_level * levels)] = -np.inf
    for t in reversed(range(steps)):
        value = np.where(possible, gain(t, net) + value, -np.inf).max(axis=1)
    return value[round(store.start_level * levels)]


@pytest.mark.parametrize("step_hours", [1, 0.25])
@pytest.mark.parametrize(
    ("strategic", "mw", "revenue", "benefit"), [(True, 100, 2000, 3000), (False, 200, 0, 4000)]
)
def test_two_steps_by_hand(strategic, mw, revenue, benefit, step_hours):
    """x MW leave a spread of 40 - 0.2 x. Competition closes it; a monopolist stops half way."""
    trading = market([10, 50], step_hours, slope_per_mw=0.1, strategic=strategic)
    outcome = dispatch_moving(trading, LOSSLESS)
    assert outcome.schedule.generate_mw == pytest.approx([0, mw])
    assert outcome.paid.shift == pytest.approx([0.1 * mw, -0.1 * mw])
    assert outcome.revenue == pytest.approx(revenue * step_hours, abs=1e-6)
    assert outcome.system_benefit == pytest.approx(benefit * step_hours)


@pytest.mark.parametrize("seed", range(12))
def test_no_schedule_on_a_lattice_does_better(seed):
    """With negative prices, slopes of 0, costs, leaks and levels."""
    random = np.random.default_rng(seed)
    prices, slopes = random.normal(20, 40, 14), random.choice([0, 0.05, 0.4], 14)
    strategic, leak = bool(seed % 2), 0.3 * (seed % 3 == 0)
    ends = {"start_level": 0.5, "end_level": 0.25} if seed % 4 < 2 else {}
    store = Store(100, 2, 0.8, 75, 2.0, 1.0, self_discharge_per_day=leak, **ends)

    def gain(t, x):
        price = prices[t] - slopes[t] * x * (1 if strategic else 0.5)
        return price * x - np.where(x > 0, 2 * x, -x)

    best = on_a_lattice(gain, 14, store, kept=(1 - leak) ** (1 / 24))
    trading = market(prices, slope_per_mw=slopes, strategic=strategic)
    exact = dispatch_moving(trading, store)
    net = exact.schedule.generate_mw - exact.schedule.pump_mw
    assert exact.report.objective == pytest.approx(sum(gain(t, x) for t, x in enumerate(net)))
    assert best * (1 - 1e-6) <= exact.report.objective <= best * 1.01
    model = dispatch_moving(trading, store, engine="highs", gap=0, tranches=5)
    assert model.report.objective <= exact.report.bound + 1e-4
    assert model.report.bound >= exact.report.objective - 1e-4
    assert model.report.objective * (1 + model.error_share) >= exact.report.objective - 1e-4


@pytest.mark.parametrize("strategic", [True, False])
def test_a_supply_curve_with_a_sharp_bend(strategic):
    curve = ((0.0, 0.0), (900.0, 45.0), (1000.0, 145.0), (2000.0, 1145.0))
    load = np.array([300, 500, 1030, 960, 200, 1100, 850, 940.0])
    loads, costs = np.array(curve).T
    prices, store = np.interp(load, loads, costs) + 5, Store(150, 2, 0.8)

    def gain(t, x):
        shares = [1.0] if strategic else (np.arange(50) + 0.5) / 50
        return x * (5 + np.mean([np.interp(load[t] - s * x, loads, costs) for s in shares], axis=0))

    best = on_a_lattice(gain, 8, store, levels=150)
    trading = market(prices, curve=curve, load_mw=load, strategic=strategic)
    outcome = dispatch_moving(trading, store)
    net = outcome.schedule.generate_mw - outcome.schedule.pump_mw
    assert outcome.revenue == pytest.approx(net @ (np.interp(load - net, loads, costs) + 5))
    assert outcome.report.objective == pytest.approx(best, rel=0.005)
    assert outcome.report.bound >= best


def test_output_is_shared_between_markets():
    """100 MW go to the first market before its price falls to the second's 40."""
    near = MovingExchange([99, 50], [99, 50], slope_per_mw=0.1)
    far = Exchange([10, 40], [10, 40], buy_limit_mw=300)
    outcome = dispatch_moving(Trading((near, far)), LOSSLESS, tranches=200)
    assert outcome.paid.shift == pytest.approx([0, -10], abs=0.2)
    assert outcome.revenue == pytest.approx(300 * 30, rel=0.005)
    assert outcome.system_benefit == pytest.approx(300 * 30 + 500, rel=1e-4)


@pytest.mark.parametrize("engine", ["kernel", "highs"])
def test_what_the_owner_sells_anyway_counts(engine):
    """With 100 MW held in the peak, x earns (40 - 0.2 x) x - 10 x: most at x = 75."""
    trading = market([10, 50], slope_per_mw=0.1, strategic=True, held_mw=[0, 100])
    outcome = dispatch_moving(trading, LOSSLESS, engine=engine, tranches=200)
    assert outcome.revenue == pytest.approx(1125, rel=1e-3)


def test_a_river_is_sold_down_the_slope():
    """200 MWh flow in. Marginal revenues of 50 - 0.2 x and 30 - 0.2 y meet at 150 and 50."""
    trading = market([30, 50], slope_per_mw=0.1, strategic=True)
    river = Features(water=Water(inflow_mw=[200, 0]))
    outcome = dispatch_moving(trading, Store(500, 1, 0.8), river, tranches=200)
    assert outcome.revenue == pytest.approx(150 * 35 + 50 * 25, rel=1e-4)


def test_a_wrong_forecast_is_paid_the_real_moved_price():
    """It plans 200 MW on a spread of 80, and meets one of 40."""
    trading = market([10, 50], slope_per_mw=0.1, strategic=True)
    sight = Foresight(forecast=np.array([10.0, 90.0]))
    outcome = dispatch_moving(trading, LOSSLESS, foresight=sight, tranches=200)
    assert outcome.schedule.generate_mw[1] == pytest.approx(200, abs=2)
    assert outcome.captured_share == pytest.approx(0, abs=0.04)


def some_days(seed, days, step_hours=1.0):
    hours = np.arange(0, 24 * days, step_hours)
    return 70 + 40 * np.sin(hours / 3.82) + np.random.default_rng(seed).normal(0, 8, len(hours))


@pytest.mark.parametrize("step_hours", [1, 0.5])
@pytest.mark.parametrize("leak", [0, 0.1])
@pytest.mark.parametrize(
    "sight", [Foresight(operator="day_ahead"), Foresight(operator="past_only"), Foresight(12, 6)]
)
def test_an_operators_plans_are_the_limit_of_fine_tranches(sight, leak, step_hours):
    prices, store = some_days(0, 3, step_hours), Store(100, 4, 0.8, 80, 2, 1, 0.3, None, leak)
    moving = MovingExchange(prices, prices + 3, slope_per_mw=0.2, strategic=True, held_mw=20.0)
    trading = Trading((moving,), step_hours, can_generate=np.resize([1, 1, 0.5], len(prices)))
    exact = dispatch_moving(trading, store, foresight=sight)
    stepped = dispatch(in_tranches(trading, store, 40), store, foresight=sight)
    assert exact.tranches is None
    assert exact.revenue == pytest.approx(stepped.revenue, rel=0.005)


@pytest.mark.parametrize("operator", ["day_ahead", "past_only"])
def test_no_later_price_changes_an_earlier_trade(operator):
    """With negative prices, and an end level that is met whatever they are."""
    prices, store = some_days(1, 4) - 60, Store(100, 30, 0.8, start_level=0.2, end_level=0.7)

    def levels(series):
        trading, sight = market(series, slope_per_mw=0.05), Foresight(operator=operator)
        return dispatch_moving(trading, store, foresight=sight).schedule.stored_mwh.tolist()

    usual = levels(prices)
    for changed in range(1, len(prices), 3):
        heard = max(changed // 24 * 24 - 11, 0) if operator == "day_ahead" else changed
        later = np.random.default_rng(changed).normal(0, 500, len(prices) - changed)
        other = levels(np.append(prices[:changed], later))
        assert other[:heard] == usual[:heard]
        assert changed > 48 or other != usual
        assert other[-1] == pytest.approx(2100)


def test_an_operator_cannot_reach_every_end_level():
    trading, sight = market([10, 50], slope_per_mw=0.1), Foresight(operator="past_only")
    with pytest.raises(SolveError, match="end level"):
        dispatch_moving(trading, Store(1, 9, 0.8, end_level=1), foresight=sight, compared=False)


def test_refusals():
    with pytest.raises(ModelError, match="slope_per_mw must be"):
        dispatch_moving(market([10, 50], slope_per_mw=-0.1), LOSSLESS)
    with pytest.raises(SolveError, match="end level"):
        dispatch_moving(market([10, 50], slope_per_mw=0.1), Store(1, 9, 1.0, end_level=1))


@pytest.mark.parametrize(
    ("slope", "strategic", "competitive", "benefit"),
    [
        (10, 49_843_642, 49_444_853, 54_293_927),
        (20, 42_866_044, 41_683_369, 49_843_711),
        (50, 30_244_790, 27_023_019, 40_072_821),
    ],
)
def test_a_danish_year_against_a_separate_lattice(data, slope, strategic, competitive, benefit):
    prices = np.loadtxt(data / "prices/dk1_2023.csv", delimiter=",", skiprows=1, usecols=1)
    store = Store(500, 8, 0.8)
    holding, bidding = (market(prices, slope_per_mw=slope / 1000, strategic=s) for s in (1, 0))
    assert dispatch_moving(holding, store).revenue == pytest.approx(strategic, rel=3e-5)
    outcome = dispatch_moving(bidding, store)
    assert outcome.revenue == pytest.approx(competitive, rel=1e-4)
    assert outcome.system_benefit == pytest.approx(benefit, rel=2e-5)
    stepped = dispatch(in_tranches(holding, store), store)
    assert stepped.revenue == pytest.approx(strategic, rel=1e-3)


@pytest.mark.parametrize("features", [Features(), Features(cyclic=True)], ids=["exact", "tranches"])
def test_a_wide_gap_is_not_called_optimal_and_more_tranches_close_it(features):
    """The store trades only a small part of its rating, which few tranches cover."""
    prices = np.tile([-100.0, -100.0, -100.0, 20.0], 6)
    market = Trading((MovingExchange(prices, prices, slope_per_mw=1.0, strategic=True),))
    coarse, fine = (
        dispatch_moving(market, Store(500, 0.01, 0.5), features, tranches=count).report
        for count in (20, 200)
    )
    assert (coarse.status, fine.status) == ("feasible", "optimal")
    assert coarse.gap > 0.01 > fine.gap
    assert coarse.bound >= fine.objective
