"""A river as offers. Inflow shifts the level, and spill is one more market, at a price of zero.

A step's *outflow* is what leaves through the turbines and the spillway, less what is pumped. In
either mode, revenue is concave in it. The two modes earn the same at one outflow, the *pivot*:
above it the store generates, and below it it pumps. So a step drifts by its natural flows less the
pivot, and its offers are what is left of each mode from there. Every amount is in MWh.

Under a minimum release, generating earns a lump at the pivot that pumping does not: the *jump*.
"""

from typing import Any

from headrace.formulations.arrays import Array
from headrace.formulations.compiled import helper, inlined
from headrace.formulations.storage.kernel.forward import slack
from headrace.formulations.storage.kernel.offers import at_step
from headrace.formulations.storage.kernel.records import Records


@inlined
def offers_with_water(
    market: Records, step: Records, spill: float, release: float
) -> tuple[float, float]:
    """Fill `step` from the `market`'s offers, with `spill` the most spilt. Returns pivot and jump.

    Each side of `step` has one place more, for the spillway.
    """
    count = len(market) // 2
    pivot, jump = release, 0.0
    if release > 0.0 or market[count]["slope"] < 0.0:
        jump = _earned(market, -1, release) - _earned(market, 1, spill - release)
        if jump < 0.0:
            pivot = _pivot(market, spill, release)
    _side(market, -1, spill, pivot, step, count)
    _side(market, 1, spill - release, spill - pivot, step, count + 1)
    return pivot, max(jump, 0.0)


@inlined
def _machine_flow(market: Records, way: int, least: float, most: float) -> tuple[float, float]:
    """The best flow from `least` to `most`, and its money. `way` is -1 to generate, 1 to pump."""
    count, flow, money = len(market) // 2, 0.0, 0.0
    for k in range(count):
        offer = market[_place(count, way, k)]
        limit = most if way * offer["slope"] < 0.0 else least
        taken = max(min(offer["mwh"], limit - flow), 0.0)
        flow += taken
        money += taken * offer["price"]
    return flow, money


@inlined
def _place(count: int, way: int, rank: int) -> int:
    """Where the offer of that rank, best first, stands among the sales or the purchases."""
    return count + rank if way > 0 else count - 1 - rank


@inlined
def _earned(market: Records, way: int, most: float) -> float:
    """What the offers that pay earn from up to `most` MWh."""
    count, money = len(market) // 2, 0.0
    for k in range(count):
        offer = market[_place(count, way, k)]
        taken = min(offer["mwh"], most)
        money += taken * max(-way * offer["slope"], 0.0)
        most -= taken
    return money


@helper
def _pivot(market: Records, spill: float, release: float) -> float:
    """The outflow at which pumping while spilling earns what generating does."""
    low, high = release, spill
    if _earned(market, -1, spill) > 0.0:
        for _ in range(52):
            middle = (low + high) / 2
            if _earned(market, -1, middle) < _earned(market, 1, spill - middle):
                low = middle
            else:
                high = middle
    return high


@inlined
def _side(market: Records, way: int, spill: float, used: float, step: Records, at: int) -> None:
    """Write one mode's offers and the spillway in merit order from `at`, less the first `used`."""
    count, k = len(market) // 2, 0
    for place in range(count + 1):
        offer = market[_place(count, way, min(k, count - 1))]
        if place == k and (k == count or way * offer["slope"] >= 0.0):
            slope, mwh = 0.0, spill
        else:
            slope, mwh = offer["slope"], offer["mwh"]
            k += 1
        step[at + way * place]["slope"], step[at + way * place]["mwh"] = slope, max(mwh - used, 0.0)
        used = max(used - mwh, 0.0)


@helper
def add_up_water(
    market: Records,
    table: Records,
    plant: Any,
    hours: float,
    inflow_mw: Array,
    release_mw: Array,
    drift: Records,
    changes: Array,
    series: Array,
    sums: Array,
) -> None:
    """Share each step's outflow between the machines and the spillway, and add up the trades."""
    sales, purchases, generated, lifted, spilt = 0.0, 0.0, 0.0, 0.0, 0.0
    per_hour, per_lifted = 1.0 / hours, 1.0 / plant["round_trip"]
    for t in range(len(market)):
        least, pivot = at_step(release_mw, t) * hours, drift[t]["pivot"]
        most, drawn, lift = max(at_step(inflow_mw, t) * hours, least), 0.0, 0.0
        idles = drift[t]["jump"] > 0.0 and changes[t] <= slack(table[t], plant["capacity"])
        if idles or changes[t] < 0.0:
            outflow = pivot + max(-changes[t], 0.0)
            drawn, money = _machine_flow(market[t], -1, outflow - most, outflow)
            sales += money
        else:
            outflow = pivot - max(changes[t], 0.0)
            lift, money = _machine_flow(market[t], 1, least - outflow, most - outflow)
            purchases += money
        spill = min(max(outflow - drawn + lift, 0.0), most)
        generated, lifted, spilt = generated + drawn, lifted + lift, spilt + spill
        series[0][t], series[1][t] = drawn * per_hour, lift * per_hour * per_lifted
        series[3][t] = spill * per_hour
    sums[0], sums[1] = sales, purchases * per_lifted
    sums[2], sums[3], sums[4] = generated, lifted * per_lifted, spilt
