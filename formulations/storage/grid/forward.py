"""One step forward from the true level, which need not lie on the grid, in the exact physics."""

from math import ceil, floor, isnan
from typing import Any

from headrace.formulations.arrays import Array
from headrace.formulations.compiled import helper, inlined
from headrace.formulations.storage.grid.anchors import target_of, value_at
from headrace.formulations.storage.grid.moves import (
    add_extras,
    best_price,
    flow_for,
    level_after,
    list_kinks,
    most_at_head,
    relative_head,
    spill_parts,
    start_cost,
    trade_of,
)
from headrace.formulations.storage.grid.records import BEGIN, END, NEVER, TRADE, WORTH
from headrace.formulations.storage.kernel.records import Records

# The moves that are tried in a mode, at each spill, beside the kinks and the grid's levels.
SPECIAL_MOVES = 6

# A limit may be missed by this share of the plant's size, which is far less than the audit allows.
_SLACK = 1e-9

# A later move must be better by this share of the penalty, so that a tie leaves the plant idle.
_TIE = 1e-10


@helper
def best_move(
    grid: Any,
    modes: Records,
    curve: Array,
    step: Any,
    offers: Records,
    products: Records,
    anchors: Records,
    pinned: bool,
    later: Records,
    levels: int,
    level: float,
    before: int,
    moves: Array,
    table: Records,
) -> tuple[int, float, float, float, float, float]:
    """The best mode, flow, trade and level after; what it earns, and that with the later value.

    A `pinned` move must end at an anchor. The mode is -1 if no move is feasible.
    """
    water, tie = grid["kept"] * level + step["gain"], _TIE * grid["penalty"]
    best, choice = -1e300, (-1, 0.0, 0.0, level, 0.0, 0.0)
    flows, ends, trades, extras = moves[0], moves[1], moves[2], table[WORTH]
    for m in range(len(modes)):
        mode, way = modes[m], modes[m]["way"]
        kinks = list_kinks(grid, mode, step, offers, products, moves[3])
        if len(kinks) == 0:
            continue
        future = later[0 if len(later) == levels else m * levels :]
        price, starts = best_price(offers, way), start_cost(modes, before, m)
        for k in range(0 if pinned else -1, len(anchors)):
            low, high, worth = 0.0, grid["capacity"], NEVER
            if k >= 0:
                low, worth = target_of(grid, modes, m, anchors, k, future)
                high = low
                if worth == NEVER:
                    continue
            count = _list_moves(grid, mode, curve, step, kinks, level, water, low, high, moves)
            count = _feasible(grid, mode, curve, step, kinks[0], level, water, moves, count)
            for i in range(count):
                table[BEGIN][i], table[END][i], table[TRADE][i] = level, ends[i], trades[i]
                extras[i] = 0.0
            add_extras(grid, way, step, offers, products, table, count)
            for i in range(count):
                earned = price * trades[i] + extras[i] - starts
                total = earned + (value_at(grid, future, ends[i]) if k < 0 else worth)
                if total > best + tie:
                    best, choice = total, (m, flows[i], trades[i], ends[i], earned, total)
    return choice


@inlined
def _list_moves(
    grid: Any,
    mode: Any,
    curve: Array,
    step: Any,
    kinks: Array,
    level: float,
    water: float,
    low: float,
    high: float,
    moves: Array,
) -> int:
    """Write the flows and the levels after, of the moves to try. Returns their count.

    They are the trades at the `kinks`, and the moves to a limit of the level, to the end level and
    to each level of the grid that is within reach. Each is tried from the least spill to the most,
    which pays at a negative price or where it frees power for reserve.
    """
    flows, ends, count = moves[0], moves[1], 0
    release, cell = step["release"], grid["cell"]
    least_spill = 0.0 if mode["way"] > 0 else release
    parts = spill_parts(grid, step["spill"] - least_spill)
    for part in range(parts + 1):
        spill, first = step["spill"] * part / max(parts, 1), count
        for k in range(len(kinks)):
            flow = flow_for(grid, mode, curve, kinks[k], level, water, release, spill, low, high)
            flows[count], ends[count] = flow, level_after(water, flow, release, spill, low, high)
            count += 1
        less, more = min(flows[first], flows[count - 1]), max(flows[first], flows[count - 1])
        left = water - max(spill, least_spill)
        if more > less:
            for end_at in (low, high, grid["end"]):
                ends[count] = low if isnan(end_at) else min(max(end_at, low), high)
                flows[count] = left - ends[count]
                count += 1
        elif part or not parts:
            continue
        lowest = min(max(water - step["spill"] - more, low), high)
        highest = max(min(water - least_spill - less, high), low)
        for node in range(ceil(lowest / cell), floor(highest / cell) + 1):
            ends[count] = min(max(node * cell, low), high)
            flows[count] = min(max(left - ends[count], less), more)
            count += 1
    return count


@inlined
def _feasible(
    grid: Any,
    mode: Any,
    curve: Array,
    step: Any,
    most: float,
    level: float,
    water: float,
    moves: Array,
    count: int,
) -> int:
    """Keep the moves that meet every limit, each with its trade. Returns their count."""
    flows, ends, trades, kept = moves[0], moves[1], moves[2], 0
    slack, way = _SLACK * max(grid["turbine"], grid["lift"]), mode["way"]
    for i in range(count):
        flow, end = flows[i], ends[i]
        spill, limit, trade = water - flow - end, most, abs(flow)
        if grid["bends"]:
            head = relative_head(grid, level, end)
            trade = trade_of(grid, mode, curve, flow, head)
            limit = min(most, most_at_head(grid, head)) if way > 0 else most
        spills = (
            max(step["release"] - max(flow, 0.0), 0.0) - slack <= spill <= step["spill"] + slack
        )
        if spills and way * flow >= 0.0 and mode["least"] - slack <= trade <= limit + slack:
            flows[kept], ends[kept], trades[kept] = flow, end, trade
            kept += 1
    return kept
