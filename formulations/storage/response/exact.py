"""The dispatch of a simple store in one market whose price moves along a line, with no tranches.

It is a concave quadratic program, but for the steps in which pumping and generating at once would
pay. A coarse dispatch by the kernel gives each of those its mode. The water values then prove how
near the optimum that is.
"""

from math import nan

import numpy as np

from headrace.formulations.arrays import Array, Mask, Number
from headrace.formulations.errors import SolveError
from headrace.formulations.storage import kernels
from headrace.formulations.storage.features import SIMPLE
from headrace.formulations.storage.foresight import (
    Foresight,
    as_forecast,
    tail_steps,
    whole_hours,
    windows,
)
from headrace.formulations.storage.kernel.forecast import MEMORY, fading
from headrace.formulations.storage.response.exchange import MovingExchange
from headrace.formulations.storage.response.tranches import TRANCHES, in_tranches, most_understated
from headrace.formulations.storage.response.water_plans import NARROWEST, planned_changes
from headrace.formulations.storage.response.water_values import levels_after, water_values
from headrace.formulations.storage.rolling import corridor
from headrace.formulations.storage.store import OUT_OF_REACH, Schedule, Store, Trading, kept_share

# The coarse dispatch has few tranches, unless they leave a gap that is too wide.
_FEW_TRANCHES = 3
_WIDEST_GAP = 0.003


def exact_schedule(
    store: Store, trading: Trading, tranches: int = TRANCHES
) -> tuple[Schedule, float]:
    """The best schedule, and a bound on what any schedule gains its bidder."""
    sales, purchases = _trades(store, trading)
    wasteful = sales[1] > purchases[0]
    if not wasteful.any() and store.end_level is None:
        schedule, _, bound = _in_modes(store, trading, sales, purchases, wasteful, wasteful)
        return schedule, bound
    for count in (_FEW_TRANCHES, max(tranches, TRANCHES)):
        coarse = kernels.solve(store, in_tranches(trading, store, count), SIMPLE, True)
        if coarse.schedule is None or np.isnan(coarse.bound).any():
            raise SolveError(OUT_OF_REACH, key="end_level")
        generates = np.ravel(coarse.schedule.generate_mw) > 0
        modes = wasteful & ~generates, wasteful & generates
        schedule, gain, bound = _in_modes(store, trading, sales, purchases, *modes)
        bound = min(bound, coarse.bound.item() + most_understated(trading, store, count))
        if bound - gain <= _WIDEST_GAP * abs(gain):
            break
    return schedule, bound


def rolled_schedule(store: Store, trading: Trading, foresight: Foresight) -> Schedule:
    """The schedule of an operator who makes one such plan after another."""
    seen, capacity = as_forecast(trading, foresight.forecast), float(store.capacity_mwh)
    (market,), hours, start = seen.exchanges, float(seen.step_hours), store.start_level * capacity
    free = store.end_level is None
    bounds = np.array([[0.0, capacity]]) if free else corridor(store, seen, SIMPLE)
    if not bounds[0, 0] - 1e-9 * capacity <= start <= bounds[0, 1] + 1e-9 * capacity:
        raise SolveError(OUT_OF_REACH, key="end_level")
    one_price = np.array_equal(market.sell, market.buy)
    prices = np.array([market.sell] if one_price else [market.sell, market.buy], np.float64)
    tail = tail_steps(foresight, store.storage_hours, seen).item()
    changes = planned_changes(
        prices, terms_of(store, seen), bounds, start, float(kept_share(store, hours)),
        float(store.round_trip), windows(foresight, seen), tail, whole_hours(foresight, seen),
        hours, fading(tail, hours), np.zeros(len(prices), MEMORY),
    )  # fmt: skip
    return _schedule(store, hours, changes)


def _in_modes(
    store: Store, trading: Trading, sales: Array, purchases: Array, no_sale: Mask, no_purchase: Mask
) -> tuple[Schedule, float, float]:
    """The optimum with these trades barred, its gain, and a bound on that with none barred."""
    hours, capacity = trading.step_hours, float(store.capacity_mwh)
    kept, start = float(kept_share(store, hours)), store.start_level * capacity
    end = nan if store.end_level is None else store.end_level * capacity
    allowed_sales, allowed_purchases = sales.copy(), purchases.copy()
    allowed_sales[2, no_sale] = allowed_purchases[2, no_purchase] = 0.0
    values = water_values(allowed_sales, allowed_purchases, capacity, start, end, kept)

    sold, selling_gain = _taken(sales, sales[1] - values)
    stored, buying_gain = _taken(purchases, values - purchases[0])
    schedule = _schedule(store, hours, stored * ~no_purchase - sold * ~no_sale)
    # The Lagrangian of the energy balance. In the bound, each step may take its better mode.
    holding = capacity * (kept * values[1:] - values[:-1]).clip(0).sum()
    closing = capacity * max(-values[-1], 0.0) if store.end_level is None else -values[-1] * end
    levels = float(holding + kept * start * values[0] + closing)
    gain = float((selling_gain * ~no_sale + buying_gain * ~no_purchase).sum())
    return schedule, gain + levels, float(np.maximum(selling_gain, buying_gain).sum()) + levels


def _schedule(store: Store, hours: float, changes: Array) -> Schedule:
    capacity = float(store.capacity_mwh)
    kept, start = float(kept_share(store, hours)), store.start_level * capacity
    return Schedule(
        (0.0 - np.minimum(changes, 0.0)) / hours,
        np.maximum(changes, 0.0) / (store.round_trip * hours),
        levels_after(changes, capacity, start, kept),
    )


def terms_of(store: Store, trading: Trading) -> Array:
    """For sales and for purchases: what the first stored MWh adds to its price, how far the last
    lies from the first, and the stored MWh of all. Shaped (2, 3, steps or 1).
    """
    (market,) = trading.exchanges
    assert isinstance(market, MovingExchange)
    fall: Number = market.slope_per_mw * (2 if market.strategic else 1)
    spoiled = market.slope_per_mw * market.held_mw if market.strategic else 0.0
    generate_mw = np.minimum(store.power_mw * trading.can_generate, market.sell_limit_mw)
    pump_mw = np.minimum(store.pump_rating_mw * trading.can_pump, market.buy_limit_mw)
    terms = np.broadcast_arrays(
        -store.generate_cost_per_mwh - spoiled,
        fall * generate_mw,
        generate_mw * trading.step_hours,
        (store.pump_cost_per_mwh - spoiled * market.buy_scale) / store.round_trip,
        fall * market.buy_scale * pump_mw / store.round_trip,
        pump_mw * store.round_trip * trading.step_hours,
    )
    return np.array(terms, np.float64).reshape(2, 3, -1)


def _trades(store: Store, trading: Trading) -> tuple[Array, Array]:
    """Sales and purchases in stored energy, as `water_values` takes them."""
    (market,), (selling, buying) = trading.exchanges, terms_of(store, trading)
    sell, buy = market.sell + selling[0], market.buy / store.round_trip + buying[0]
    sales, purchases = np.empty((2, 3, trading.steps))
    sales[0] = sell - np.maximum(selling[1], NARROWEST * (1 + np.abs(sell)))
    sales[1], sales[2] = sell, selling[2]
    purchases[0], purchases[2] = buy, buying[2]
    purchases[1] = buy + np.maximum(buying[1], NARROWEST * (1 + np.abs(buy)))
    return sales, purchases


def _taken(trades: Array, margin: Array) -> tuple[Array, Array]:
    """The stored MWh traded, and the gain on them, where the first earns `margin`."""
    width = trades[1] - trades[0]
    share = np.clip(margin / width, 0.0, 1.0)
    return trades[2] * share, trades[2] * share * (margin - width * share / 2)
