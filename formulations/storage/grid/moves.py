"""What a move takes and earns: the exact physics of one, and the revenue of many at once."""

from math import ceil, nan
from typing import Any

from headrace.formulations.arrays import Array
from headrace.formulations.compiled import helper, inlined
from headrace.formulations.storage.grid.records import (
    BEGIN,
    END,
    ONE,
    POWER_HELD,
    TRADE,
    WATER_HELD,
    WORTH,
    ZERO,
    single,
)
from headrace.formulations.storage.kernel.records import Records

MOST_SPILL_PARTS = 24

_MOST_ITERATIONS = 20


@inlined
def relative_head(grid: Any, begin: float, end: float) -> float:
    head: float = 1.0 + grid["swing"] * ((begin + end) * (0.5 / grid["capacity"]) - 0.5)
    return head


@inlined
def most_at_head(grid: Any, head: float) -> float:
    """What the turbines' rated flow generates."""
    most: float = grid["turbine"] * (head - grid["friction"]) * grid["per_drawn"]
    return most


@inlined
def start_cost(modes: Records, before: int, after: int) -> float:
    running = modes[before]["units"] if modes[before]["way"] == modes[after]["way"] else 0
    cost: float = modes[after]["start_cost"] * max(modes[after]["units"] - running, 0)
    return cost


@inlined
def trade_of(grid: Any, mode: Any, curve: Array, flow: float, head: float) -> float:
    """The equations of `physics`. `curve` has shares of a unit's flow, and their efficiencies."""
    if not grid["bends"]:
        return abs(flow)
    return trade_at_head(grid, flow, head) * (efficiency(mode, curve, flow) if flow > 0.0 else 1.0)


@inlined
def trade_at_head(grid: Any, flow: float, head: float) -> float:
    loss: float = grid["drag"] * flow * flow
    per_flow: float = (
        (head - loss) * grid["per_drawn"] if flow > 0.0 else (head + loss) * grid["per_lifted"]
    )
    return abs(flow) * per_flow


@inlined
def efficiency(mode: Any, curve: Array, flow: float) -> float:
    shares, efficiencies = curve[0], curve[1]
    if len(shares) < 2:
        return 1.0
    k, share = len(shares) - 1, min(max(flow / mode["most"], shares[0]), 1.0)
    while k > 1 and shares[k - 1] > share:
        k -= 1
    rise = (efficiencies[k] - efficiencies[k - 1]) / (shares[k] - shares[k - 1])
    found: float = efficiencies[k] - rise * (shares[k] - share)
    return found


@inlined
def list_kinks(
    grid: Any, mode: Any, step: Any, offers: Records, products: Records, room: Array
) -> Array:
    """The trades at which a mode's revenue has a kink, written in `room`. None if it cannot run.

    The first is its most and the last its least. Those between meet the minimum release, use up an
    offer, or just leave the power for a reserve.
    """
    way, least, sides = mode["way"], mode["least"], len(offers) // 2
    room[0] = most = min(mode["most"], step["sellable"] if way > 0 else step["buyable"])
    if most <= least:
        return room[: int(most >= least * (1 - 1e-9))]
    room[1], taken = step["release"], 0.0
    count = 2 if way > 0 and least < room[1] < most else 1
    up, down = step["sellable"], -step["buyable"] / grid["round_trip"]
    for k in range(sides + len(products)):
        if k < sides:
            trade = taken = taken + offers[sides - 1 - k if way > 0 else sides + k]["mwh"]
        elif products[k - sides]["upward"]:
            trade = up = up - products[k - sides]["most"]
        else:
            trade = down = down + products[k - sides]["most"]
        room[count] = -trade * grid["round_trip"] if way < 0 and k >= sides else trade
        count += least < room[count] < most
    room[count] = least
    return room[: count + 1]


@inlined
def spill_parts(grid: Any, spillable: float) -> int:
    """The number of equal parts by which the spill is raised from its least to its most."""
    if spillable <= 0.0:
        return 0
    return min(max(ceil(spillable / grid["spill_spacing"]), 1), MOST_SPILL_PARTS)


@inlined
def level_after(
    water: float, flow: float, release: float, spill: float, low: float, high: float
) -> float:
    """The level if at least `spill` is spilt and `release` let out, held from `low` to `high`."""
    return min(max(water - flow - max(release - max(flow, 0.0), spill), low), high)


@helper
def flow_for(
    grid: Any,
    mode: Any,
    curve: Array,
    trade: float,
    begin: float,
    water: float,
    release: float,
    spill: float,
    low: float,
    high: float,
) -> float:
    """The flow that makes `trade`, or as much as the head allows, by the secant method."""
    flow: float = mode["way"] * trade
    if not grid["bends"] or trade == 0.0:
        return flow
    earlier, earlier_excess = 0.0, -trade
    for _ in range(_MOST_ITERATIONS):
        head = relative_head(grid, begin, level_after(water, flow, release, spill, low, high))
        wanted = min(trade, most_at_head(grid, head)) if flow > 0.0 else trade
        excess = trade_of(grid, mode, curve, flow, head) - wanted
        if abs(excess) <= 1e-10 * trade or excess == earlier_excess:
            break
        change = excess * (flow - earlier) / (excess - earlier_excess)
        earlier, earlier_excess, flow = flow, excess, flow - change
    return flow


@helper
def move_back(
    grid: Any, mode: Any, curve: Array, step: Any, trade: float, spill: float, end: float
) -> tuple[float, float]:
    """The level from which this move leads to `end`, NaN if beyond the store; and its flow."""
    begin, within, flow = end, end, 0.0
    slack = 1e-11 * max(grid["turbine"], grid["lift"])
    for _ in range(_MOST_ITERATIONS if grid["bends"] else 1):
        flow = flow_for(grid, mode, curve, trade, within, end, 0.0, 0.0, end, end)
        out = flow + max(step["release"] - max(flow, 0.0), spill)
        earlier, begin = begin, (end + out - step["gain"]) / grid["kept"]
        within = min(max(begin, 0.0), grid["capacity"])
        if abs(begin - earlier) <= slack:
            break
    return within if abs(within - begin) <= slack else nan, flow


@inlined
def best_price(offers: Records, way: int) -> Any:
    """What the first MWh of a trade earns."""
    return single(way * offers[len(offers) // 2 - (way > 0)]["slope"])


@inlined
def has_extras(offers: Records, products: Records) -> bool:
    return len(offers) > 2 or len(products) > 0


@helper
def add_extras(
    grid: Any, way: int, step: Any, offers: Records, products: Records, table: Records, count: int
) -> None:
    """Add what `count` moves earn beyond their trade at the best price: other prices, reserve."""
    trade, worth = table[TRADE], table[WORTH]
    sides, taken = len(offers) // 2, ZERO
    for k in range(1, sides if way else 0):
        at = sides - 1 - k if way > 0 else sides + k
        taken += single(offers[at + way]["mwh"])
        worse = single(way * (offers[at]["slope"] - offers[at + way]["slope"]))
        for i in range(count):
            worth[i] += worse * max(trade[i] - taken, ZERO)
    begin, end, power, water = table[BEGIN], table[END], table[POWER_HELD], table[WATER_HELD]
    for upward in range(2):
        begun = False
        for k in range(len(products)):
            product = products[k]
            if product["upward"] != upward or product["price"] <= ZERO:
                continue
            terms = terms_of(grid, way, step, product)
            price, backing = product["price"], product["backing"]
            if len(products) == 1:
                for i in range(count):
                    worth[i] += price * held(terms, begin[i], end[i], trade[i], ZERO, ZERO)
                return
            for i in range(0 if begun else count):
                power[i] = water[i] = ZERO
            for i in range(count):
                mwh = held(terms, begin[i], end[i], trade[i], power[i], water[i])
                worth[i] += price * mwh
                power[i] += mwh
                water[i] += backing * mwh
            begun = True


@inlined
def terms_of(grid: Any, way: int, step: Any, product: Any) -> tuple[Any, ...]:
    """What `held` needs to know of a reserve, in a step that runs this `way`."""
    if product["upward"]:
        sign, brim, limit = ONE, ZERO, single(step["sellable"])
        empty = single(most_at_head(grid, relative_head(grid, 0.0, 0.0)))
        rise = single((grid["turbine"] - empty) / grid["capacity"])
    else:
        sign, brim, rise = -ONE, single(grid["capacity"]), ZERO
        limit = empty = single(step["buyable"] / grid["round_trip"])
    net = sign * single(1.0 if way > 0 else -1.0 / grid["round_trip"])
    most, backing = product["most"], product["backing"]
    lasts, unbacked = ONE / max(backing, single(1e-20)), ZERO if backing else most
    return sign, brim, limit, empty, rise, net, most, lasts, unbacked


@inlined
def held(terms: Any, begin: Any, end: Any, trade: Any, power_held: Any, water_held: Any) -> Any:
    """The reserve for which a move, and dearer reserves, leave power and water or room."""
    sign, brim, limit, empty, rise, net, most, lasts, unbacked = terms
    power = min(limit, empty + rise * (begin + end)) - net * trade - power_held
    water = brim + min(sign * begin, sign * end) - water_held
    return max(min(min(most, power), max(water * lasts, unbacked)), ZERO)
