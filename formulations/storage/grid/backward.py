"""The value of each level and mode, one step earlier.

A mode's trade is tried at a few sizes, its *actions*. An action moves every level by nearly the
same number of cells, so its values are a shifted copy of the next step's, which vector
instructions take whole. To these are added the moves that end exactly at empty, full or an anchor.
"""

from math import ceil, floor
from typing import Any

from headrace.formulations.arrays import Array
from headrace.formulations.compiled import helper, inlined
from headrace.formulations.storage.grid.anchors import target_of
from headrace.formulations.storage.grid.moves import (
    add_extras,
    best_price,
    efficiency,
    flow_for,
    has_extras,
    held,
    level_after,
    list_kinks,
    move_back,
    relative_head,
    spill_parts,
    terms_of,
    trade_at_head,
    trade_of,
)
from headrace.formulations.storage.grid.records import (
    BEGIN,
    END,
    NEVER,
    NODES,
    NOTHING,
    ONE,
    TRADE,
    WORTH,
    ZERO,
    single,
)
from headrace.formulations.storage.kernel.records import Records

# The numbers in the widest vector. The levels are a multiple of this many.
LANES = 16

# A move that misses a limit by less than this share of a cell meets it.
_SLACK = 1e-4


@helper
def tabulate(
    grid: Any, modes: Records, curve: Array, actions: Array, flows: Records, trades: Records
) -> None:
    """The flow, in cells, and the trade of each action from each level."""
    capacity = grid["capacity"]
    for m in range(len(modes)):
        mode = modes[m]
        for a in range(mode["first"], mode["stop"]):
            for i in range(len(flows[a])):
                level = min(i * grid["cell"], capacity)
                water = grid["kept"] * level + grid["mean_gain"]
                flow = flow_for(
                    grid, mode, curve, actions[a], level, water, 0.0, 0.0, 0.0, capacity
                )
                head = relative_head(grid, level, level_after(water, flow, 0.0, 0.0, 0.0, capacity))
                flows[a][i] = flow / grid["cell"]
                trades[a][i] = trade_of(grid, mode, curve, flow, head)


@helper
def step_back(
    grid: Any,
    modes: Records,
    curve: Array,
    actions: Array,
    flows: Records,
    trades: Records,
    step: Any,
    offers: Records,
    products: Records,
    anchors: Records,
    later: Records,
    values: Records,
    padded: Records,
    table: Records,
    room: Array,
) -> None:
    """Fill `values` from `later`. Each has a row of levels for each mode, or one row for all."""
    levels = len(flows[0])
    shared, padded_for = len(values) == levels, -1.0
    # Spill is folded into the values, unless the room that it makes would back a reserve. The water
    # that it takes from one counts only in a short series.
    unfolded = False
    for k in range(len(products)):
        counts = products[k]["upward"] == 0 or grid["short"]
        unfolded |= counts and products[k]["backing"] > ZERO
    for m in range(len(modes)):
        mode, row = modes[m], 0 if shared else m * levels
        best, future = values[row : row + levels], later[row : row + levels]
        if m == 0 or not shared:
            for i in range(levels):
                best[i] = NEVER
            padded_for = -1.0
        kinks = list_kinks(grid, mode, step, offers, products, room)
        if len(kinks) == 0:
            continue
        top = _action_for(mode, actions, kinks[0])
        # After the actions, a short series tries the kinks between them.
        for turn in range(mode["first"], top + (max(len(kinks) - 1, 1) if grid["short"] else 1)):
            trade = actions[turn] if turn < top else kinks[turn - top]
            a = turn if turn <= top else _action_for(mode, actions, trade)
            scale = trade / actions[a] if actions[a] > trade else 1.0
            released = trade if mode["way"] > 0 else 0.0
            spillable = step["spill"] - max(step["release"] - released, 0.0)
            folded = 0.0 if unfolded else spillable
            if folded != padded_for:
                _pad(grid, folded / grid["cell"], future, padded, table[NODES])
                padded_for = folded
            parts = spill_parts(grid, spillable - folded)
            for part in range(parts + 1):
                _shift(
                    grid, mode["way"], step, offers, products, flows[a], trades[a], scale,
                    spillable * part / max(parts, 1), padded, table, best,
                )  # fmt: skip
        scale = kinks[0] / actions[top] if actions[top] > kinks[0] else 1.0
        parts = spill_parts(grid, step["spill"]) if mode["most"] > mode["least"] else 0
        for k in range(len(anchors) + 2):
            target, worth = target_of(grid, modes, m, anchors, k, future)
            if worth == NEVER:
                continue
            node = int(target / grid["cell"] + 0.5)
            least, most = flows[mode["first"]][node], scale * flows[top][node]
            if grid["short"] and grid["bends"]:  # Those are at the head of a move from the target.
                least, most = _flows_to(grid, mode, curve, step, kinks[0], target)
            for part in range(parts + 1):
                _reach(
                    grid, mode, curve, step, offers, products, least, most,
                    step["spill"] * part / max(parts, 1), target, worth, table, best,
                )  # fmt: skip
    if not shared:
        _allow_starts(modes, values, levels)


@inlined
def _action_for(mode: Any, actions: Array, trade: float) -> int:
    """The mode's least action that is as large as `trade`, and can be scaled down to it."""
    a: int = mode["first"]
    while a + 1 < mode["stop"] and actions[a] < trade:
        a += 1
    return a


@inlined
def _pad(grid: Any, spillable: float, future: Records, padded: Records, nodes: Records) -> None:
    """The value of the water before any is spilt by choice, with a penalty beyond either end."""
    levels, cells, penalty = len(future), grid["cells"], single(grid["penalty"])
    margin = (len(padded) - levels) // 2
    inner, over, free = padded[margin:], padded[margin + cells :], single(spillable)
    empty, full, depth = future[0], future[cells], single(margin)
    for i in range(levels):
        inner[i] = future[i]
    for i in range(margin):
        padded[i] = empty - penalty * (depth - nodes[i])
    for i in range(len(over)):
        over[i] = full - penalty * max(nodes[i] - free, ZERO)
    if spillable > 0.0:
        whole = min(int(spillable), len(inner) - 1)
        part, kept = single(min(spillable - whole, 1.0)), inner[whole + 1 :]
        count = min(len(kept), cells)
        for i in range(count):
            kept[i] = max(kept[i], future[i + 1] + part * (future[i] - future[i + 1]))


@inlined
def _shift(
    grid: Any,
    way: int,
    step: Any,
    offers: Records,
    products: Records,
    flows: Records,
    trades: Records,
    scale: float,
    spill: float,
    padded: Records,
    table: Records,
    best: Records,
) -> None:
    """Try one action from every level, at the value of where it leads."""
    levels, cell, nodes = len(flows), grid["cell"], table[NODES]
    margin, share = (len(padded) - levels) // 2, single(scale)
    gain, release = single((step["gain"] - spill) / cell), single(step["release"] / cell)
    added, least = (ZERO, release) if way > 0 else (release, NEVER)
    leak, price, width = single(1.0 - grid["kept"]), best_price(offers, way), single(cell)
    extras, lone = table[NOTHING], len(products) == 1 and len(offers) == 2
    terms, paid = (ZERO, ZERO, ZERO, ZERO, ZERO, ZERO, ZERO, ZERO, ZERO), ZERO
    if lone:  # One reserve is valued on the way, which saves two passes over the levels.
        terms, paid = terms_of(grid, way, step, products[0]), products[0]["price"]
    elif has_extras(offers, products):
        begin, end, trade, extras = table[BEGIN], table[END], table[TRADE], table[WORTH]
        for i in range(levels):
            rise = gain - max(share * flows[i] + added, least) - leak * nodes[i]
            begin[i], end[i] = width * nodes[i], width * (nodes[i] + rise)
            trade[i], extras[i] = share * trades[i], ZERO
        add_extras(grid, way, step, offers, products, table, levels)
    # The levels of a band move by the same whole number of cells, give or take less than one.
    uneven = abs(flows[0] - flows[levels // 2]) + abs(flows[levels // 2] - flows[levels - 1])
    band = max(int(levels / (1.0 + uneven + leak * levels)), 1)
    band -= band % LANES if band > LANES else 0
    band = levels if uneven + leak * levels < 0.5 else band
    # The compiler makes a loop for each case of `varies` and `paid`, with no test inside it.
    varies, first = grid["bends"] or leak > ZERO, 0
    same_rise, same_mwh = gain - max(share * flows[0] + added, least), share * trades[0]
    while first < levels:
        count = min(band, levels - first)
        middle = first + count // 2
        typical: Any = gain - max(share * flows[middle] + added, least) - leak * middle
        whole = floor(min(max(typical, 1.0 - margin), margin - 2.0) + 0.5)
        near, out, flow = padded[margin + first + whole - 1 :], best[first:], flows[first:]
        node, traded, extra, moved = nodes[first:], trades[first:], extras[first:], single(whole)
        for i in range(count):
            rise, mwh = same_rise, same_mwh
            if varies:
                rise = gain - max(share * flow[i] + added, least) - leak * node[i]
                mwh = share * traded[i]
            here, below, above = near[i + 1], near[i], near[i + 2]
            beside = above if rise > moved else below
            worth = here + min(abs(rise - moved), ONE) * (beside - here) + price * mwh
            if paid > ZERO:
                level = width * node[i]
                worth += paid * held(terms, level, level + width * rise, mwh, ZERO, ZERO)
            else:
                worth += extra[i]
            out[i] = max(out[i], worth)
        first += band


@inlined
def _flows_to(
    grid: Any, mode: Any, curve: Array, step: Any, most: float, target: float
) -> tuple[float, float]:
    """The flows, in cells, that lead to `target` from the lowest level and from the highest."""
    lower, higher = (mode["least"], most) if mode["way"] > 0 else (most, mode["least"])
    low = move_back(grid, mode, curve, step, lower, 0.0, target)[1]
    high = move_back(grid, mode, curve, step, higher, step["spill"], target)[1]
    return low / grid["cell"], high / grid["cell"]


@inlined
def _reach(
    grid: Any,
    mode: Any,
    curve: Array,
    step: Any,
    offers: Records,
    products: Records,
    least: float,
    most: float,
    spill: float,
    target: float,
    worth: Any,
    table: Records,
    best: Records,
) -> None:
    """Try the moves that end at the level `target`, which has this `worth`.

    `least` and `most` are the flows at either end of the mode's range, in cells. A move spills
    `spill` by choice, as far as that range allows.
    """
    cell, kept, way = grid["cell"], grid["kept"], mode["way"]
    release, surplus = step["release"] / cell, (step["gain"] - target) / cell
    low, high = min(least, most), max(least, most)
    lowest = (max(low, release) if way > 0 else low + release) - surplus
    highest = high + step["spill"] / cell - surplus
    first = ceil(min(max(lowest / kept - _SLACK, 0.0), grid["cells"] + 1.0))
    count = floor(max(min(highest / kept + _SLACK, grid["cells"]), -1.0)) + 1 - first
    if count <= 0:
        return
    opening = single(kept * first + surplus - max(spill / cell, 0.0 if way > 0 else release))
    begin, end, trade, extras = table[BEGIN], table[END], table[TRADE], table[WORTH]
    nodes, width, keep, start = table[NODES], single(cell), single(kept), single(first)
    for i in range(_whole_vectors(count)):
        begin[i], end[i], extras[i] = width * (start + nodes[i]), target, worth
        trade[i] = width * abs(min(max(opening + keep * nodes[i], single(low)), single(high)))
    if grid["bends"]:
        for i in range(_whole_vectors(count)):
            flow = way * float(trade[i])
            trade[i] = trade_at_head(grid, flow, relative_head(grid, begin[i], target))
        for i in range(count if way > 0 and len(curve[0]) > 1 else 0):
            trade[i] *= efficiency(mode, curve, cell * min(max(opening + kept * i, low), high))
    if has_extras(offers, products):
        add_extras(grid, way, step, offers, products, table, _whole_vectors(count))
    price, out = best_price(offers, way), best[first:]
    for i in range(count):
        out[i] = max(out[i], extras[i] + price * trade[i])


@inlined
def _whole_vectors(count: int) -> int:
    """A loop's odd items are taken one by one, which is slower than some to spare."""
    return (count + LANES - 1) // LANES * LANES


@inlined
def _keep_better(best: Records, other: Records, count: int, cost: Any = ZERO) -> None:
    for i in range(count):
        best[i] = max(best[i], other[i] - cost)


@inlined
def _allow_starts(modes: Records, values: Records, levels: int) -> None:
    """From the value of running in a mode to that of having run in it. Only starts cost."""
    for m in range(len(modes) - 1, 0, -1):
        fewer, cost = values[modes[m]["fewer"] * levels :], single(modes[m]["start_cost"])
        _keep_better(fewer, values[m * levels :], levels, cost)
    for m in range(1, len(modes)):
        _keep_better(values[m * levels :], values[modes[m]["fewer"] * levels :], levels)


@inlined
def rebase(values: Records, cells: int) -> float:
    """Take off a constant, and return it: single precision holds differences best near zero."""
    base = values[cells]
    for i in range(0, cells, 2 * LANES):
        base = max(base, values[i])
    for i in range(len(values)):
        values[i] -= base
    return float(base)
