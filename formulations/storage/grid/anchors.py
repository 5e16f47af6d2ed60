"""Exact levels between those of the grid, at which the value has a peak or a cliff.

Units with a minimum load may reach empty, full or the end level only from isolated levels, or from
ranges with sharp edges, which interpolation misses. Each such level leads there by a chain of moves
at the kinks of their revenue. So they are found by taking those moves backwards from the next
step's anchors, and keeping the levels whose worth stands out from the grid around them.
"""

from math import isnan
from typing import Any

from headrace.formulations.arrays import Array
from headrace.formulations.compiled import helper, inlined
from headrace.formulations.storage.grid.moves import (
    add_extras,
    best_price,
    list_kinks,
    move_back,
    relative_head,
    start_cost,
    trade_of,
)
from headrace.formulations.storage.grid.records import BEGIN, END, NEVER, TRADE, WORTH, single
from headrace.formulations.storage.kernel.records import Records

# An anchor is worth this share of the penalty more than the mean of the levels on either side.
_PROMINENCE = 1e-5


@inlined
def value_at(grid: Any, values: Records, level: float) -> float:
    at = level * (1.0 / grid["cell"])
    node = min(int(at), grid["cells"] - 1)
    value: float = values[node] + (at - node) * (values[node + 1] - values[node])
    return value


@inlined
def target_of(
    grid: Any, modes: Records, m: int, anchors: Records, k: int, future: Records
) -> tuple[float, Any]:
    """The level of anchor `k`, and its worth after a step in mode `m`.

    The worth is NEVER where the grid does as well. Empty and full follow the last anchor.
    """
    if k >= len(anchors):
        full = k - len(anchors)
        return full * grid["capacity"], future[full * grid["cells"]]
    level = anchors[k]["level"]
    worth = single(anchors[k]["worth"] - start_cost(modes, m, anchors[k]["mode"]))
    return level, worth if _stands_out(grid, future, level, worth) else NEVER


@inlined
def _stands_out(grid: Any, values: Records, level: float, worth: Any) -> bool:
    below = value_at(grid, values, max(level - 1.5 * grid["cell"], 0.0))
    above = value_at(grid, values, min(level + 1.5 * grid["cell"], grid["capacity"]))
    return bool(worth > (below + above) / 2 + _PROMINENCE * grid["penalty"])


@helper
def find_anchors(
    grid: Any,
    modes: Records,
    curve: Array,
    step: Any,
    offers: Records,
    products: Records,
    anchors: Records,
    later: Records,
    values: Records,
    levels: int,
    places: Records,
    table: Records,
    room: Array,
    found: Records,
) -> int:
    """Write the anchors before a step to `found`, from those after it, and return their count.

    Each cell of `values` keeps only its best, whose place in `found` is noted in `places`.
    """
    count, spills = 0, 2 if step["spill"] > 0.0 else 1
    for m in range(len(modes)):
        mode, way, row = modes[m], modes[m]["way"], 0 if len(values) == levels else m * levels
        kinks = list_kinks(grid, mode, step, offers, products, room)
        for k in range(len(anchors) + 2):
            target, worth = target_of(grid, modes, m, anchors, k, later[row:])
            for turn in range(spills * len(kinks) if worth > -grid["penalty"] else 0):
                trade, spill = kinks[turn // spills], turn % spills * step["spill"]
                level, flow = move_back(grid, mode, curve, step, trade, spill, target)
                trade = trade_of(grid, mode, curve, flow, relative_head(grid, level, target))
                if isnan(level) or trade < mode["least"] * (1 - 1e-9):
                    continue
                table[BEGIN][0], table[END][0], table[TRADE][0] = level, target, trade
                table[WORTH][0] = worth + best_price(offers, way) * trade
                add_extras(grid, way, step, offers, products, table, 1)
                if not _stands_out(grid, values[row:], level, table[WORTH][0]):
                    continue
                cell = row + int(level / grid["cell"] + 0.5)
                place = places[cell]
                if place >= count or found[place]["cell"] != cell:
                    place, count = count, count + 1
                elif found[place]["worth"] >= table[WORTH][0]:
                    continue
                places[cell], anchor = place, found[place]
                anchor["level"], anchor["worth"] = level, table[WORTH][0]
                anchor["mode"], anchor["cell"] = m, cell
    return count
