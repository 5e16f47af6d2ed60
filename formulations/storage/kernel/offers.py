"""Turn prices, limits and ratings into the offers open to the store in each step.

With K exchanges a step has 2K offers, in the order of the levels that they lead to: the worst sale
first, then up to the best sale, then the cheapest purchase, and up to the dearest. Each side's
offers share its rating in merit order.
"""

from math import inf

from headrace.formulations.arrays import Array
from headrace.formulations.compiled import helper, inlined
from headrace.formulations.storage.kernel.records import Records
from headrace.formulations.storage.kernel.spans import span

# A purchase counts as dearer by a few rounding errors, so that a cycle that gains nothing in exact
# arithmetic, such as buying at 56 to sell at 80 with a round trip of 0.7, is not made.
RELUCTANCE = 1e-15

# Steps filled together: few enough that their offers stay in the first-level cache.
BLOCK = 128


@helper
def list_offers(
    table: Records,
    plants: Records,
    prices: Array,
    limits_mw: Array,
    available: Array,
    step_hours: float,
    draw: int,
) -> None:
    """Fill `table`, shaped (steps, 2K), for one draw.

    `prices` and `limits_mw` are shaped (2K, draws, steps), sales first, and `available` is shaped
    (2, draws, steps). An axis of draws or steps has length 1 where nothing varies along it, and
    `prices` has K layers where every exchange buys and sells at one price.
    """
    offers, plant = span(table), plants[draw]
    sides = len(offers[0]) // 2
    generate, pump = series_of(available, 0, draw), series_of(available, 1, draw)
    turbine, round_trip = plant["generate_mwh"], plant["round_trip"]
    stored = plant["pump_mwh"] * round_trip
    gain, lifting = 1.0 / round_trip, round_trip * step_hours
    generate_cost, pump_cost = plant["generate_cost"], plant["pump_cost"]
    for first in range(0, len(offers), BLOCK):
        stop = min(first + BLOCK, len(offers))
        for k in range(sides):
            sell, buy = series_of(prices, k, draw), series_of(prices, sides + k, draw)
            sellable, buyable = series_of(limits_mw, k, draw), series_of(limits_mw, sides + k, draw)
            for t in range(first, stop):
                drawn = min(at_step(sellable, t) * step_hours, at_step(generate, t) * turbine)
                lifted = min(at_step(buyable, t) * lifting, at_step(pump, t) * stored)
                slope = (buy[t] + pump_cost) * gain
                _put(offers[t][k], sell[t] - generate_cost, drawn, sell[t])
                _put(offers[t][sides + k], slope + abs(slope) * RELUCTANCE, lifted, buy[t])
        if sides > 1:
            for t in range(first, stop):
                _share_rating(offers[t][:sides], at_step(generate, t) * turbine, True)
                _share_rating(offers[t][sides:], at_step(pump, t) * stored, False)


@inlined
def _put(offer: Records, slope: float, mwh: float, price: float) -> None:
    offer["slope"], offer["mwh"], offer["price"] = slope, mwh, price


@helper
def series_of(values: Array, layer: int, draw: int) -> Array:
    row: Array = span(values[layer % len(values)])[min(draw, values.shape[1] - 1)]
    return row


@inlined
def at_step(series: Array, t: int) -> float:
    value: float = series[min(t, len(series) - 1)]
    return value


@inlined
def total_mwh(offers: Records) -> float:
    mwh = 0.0
    for k in range(len(offers)):
        mwh += offers[k]["mwh"]
    return mwh


@inlined
def merges(step: Records, jump: float, tangle_min: float, tangle_max: float) -> bool:
    """Whether the offers rise in slope, and each has one clear place among the curve's slopes.

    A jump before a purchase is a fall in slope.
    """
    previous = -inf
    for k in range(len(step)):
        if step[k]["mwh"] > 0.0:
            slope = step[k]["slope"]
            if slope < previous or (slope <= tangle_max and slope >= tangle_min):
                return False
            if jump > 0.0 and 2 * k >= len(step):
                return False
            previous = slope
    return True


@inlined
def _share_rating(side: Records, mwh: float, dearest_first: bool) -> None:
    """Sort one side's offers by price, and give the best of them what there is to trade."""
    for k in range(1, len(side)):
        while k > 0 and side[k - 1]["price"] > side[k]["price"]:
            a, b = side[k - 1], side[k]
            a["price"], b["price"] = b["price"], a["price"]
            a["slope"], b["slope"] = b["slope"], a["slope"]
            a["mwh"], b["mwh"] = b["mwh"], a["mwh"]
            k -= 1
    for k in range(len(side)):
        offer = side[len(side) - 1 - k if dearest_first else k]
        offer["mwh"] = min(offer["mwh"], mwh)
        mwh -= offer["mwh"]
