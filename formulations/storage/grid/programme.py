"""The programme of one draw: values backward, then moves forward, in little memory.

A first pass keeps the values only between blocks of steps. Each block's are then worked out again,
just before they are followed, so they stay in the processor's cache however long the series is.
"""

from dataclasses import dataclass
from math import ceil, inf, isnan

import numpy as np

from headrace.formulations.arrays import Array, Number
from headrace.formulations.compiled import compiled
from headrace.formulations.storage.features import Features, Units
from headrace.formulations.storage.grid import layout
from headrace.formulations.storage.grid.anchors import find_anchors
from headrace.formulations.storage.grid.backward import LANES, rebase, step_back, tabulate
from headrace.formulations.storage.grid.forward import SPECIAL_MOVES, best_move
from headrace.formulations.storage.grid.moves import spill_parts
from headrace.formulations.storage.grid.records import ANCHOR, NODES, NOTHING, ROWS, single
from headrace.formulations.storage.kernel.batch import KernelInputs, buffer
from headrace.formulations.storage.kernel.offers import list_offers
from headrace.formulations.storage.kernel.records import Records
from headrace.formulations.storage.kernel.spans import span
from headrace.formulations.storage.store import Store, Trading

# Values that take up to this many bytes are all kept. More are worked out twice, in blocks that
# fit the second-level cache.
_WHOLE_BYTES, _BLOCK_BYTES = 2**24, 2**19

# A step's flows may be several times the store. Beyond this many, the level hardly matters.
_MOST_STORES_A_STEP = 16

# The last steps that have anchors, in a short series or before an end level.
_ANCHORED_STEPS = 48

_STEPS_BETWEEN_REBASES = 16


@dataclass(frozen=True)
class Trajectory:
    """`moves` has rows of modes, flows, trades and levels. They `earned` -inf at a dead end.

    `opening` is the value of each level before the first step, in a row for each mode or one for
    all. `promised` is that of the start.
    """

    moves: Array
    earned: float
    promised: float
    opening: Array


class Programme:
    """One draw, laid out for runs between any levels. It lasts until the thread makes another."""

    def __init__(self, store: Store, trading: Trading, features: Features, short: bool) -> None:
        hours, count = trading.step_hours, trading.steps
        levels = layout.count_levels(store, hours, short)
        self.modes, actions = modes, actions = layout.modes_of(store, features, hours, short)
        grids = layout.grid_of(store, trading, features, modes, levels, short)
        self.grid = grid = grids[0]
        self.steps = steps = layout.steps_of(store, trading, features)
        self.products, self.order = layout.products_of(store, trading, features)
        self.shape = len(modes) if modes["start_cost"].any() else 1, levels
        width = self.shape[0] * levels
        length = max(_BLOCK_BYTES // (4 * width), ceil(count**0.5 / 2))
        length = count if 4 * width * count <= _WHOLE_BYTES else length
        farthest = 2 * actions.max() + np.abs(steps["gain"]).max() + steps["spill"].max()
        crossed = ceil(farthest / grid["cell"] + (1 - grid["kept"]) * levels)
        margin = LANES * ceil((min(crossed, _MOST_STORES_A_STEP * levels) + 3) / LANES)
        anchored = min(count, _ANCHORED_STEPS) if short or store.end_level is not None else 0
        self._anchors = buffer("anchors", ANCHOR, anchored + 1, width)
        self._saved = _aligned("between blocks", ceil(count / length), width)
        special = SPECIAL_MOVES + len(trading.exchanges) + len(features.reserves)
        most_moves = (spill_parts(grid, steps["spill"].max()) + 1) * (levels + special)
        table = _aligned("working", ROWS, LANES * ceil((most_moves + margin) / LANES))
        table[NODES], table[NOTHING] = np.arange(table.shape[1]), 0.0
        batch = KernelInputs.of(store, trading, kept=grid["kept"])
        self._inputs = (
            batch.plants, batch.prices, batch.limits_mw, batch.available, batch.step_hours,
            batch.empty_offers(), grids, modes, layout.part_load_of(features.units or Units()),
            actions, steps, self.products,
            _aligned("flows", len(actions), levels), _aligned("trades", len(actions), levels),
            self._saved, _aligned("in block", length + 1, width),
            _aligned("padded", 1, levels + 2 * margin)[0], table,
            buffer("moves", np.float64, 4, most_moves),
            self._anchors, np.zeros(width, np.intp),
        )  # fmt: skip

    def run(
        self, start: float, mode: int, end: float, last: int = 0, closing: Number = 0.0
    ) -> Trajectory:
        """From the level `start` after `mode`, to `end` with the starts paid for the mode `last`.

        Where `end` is NaN, the run may end anywhere, and each level there is worth `closing`.
        """
        grid, counts = self.grid, np.zeros(len(self._anchors), np.intp)
        grid["start"], grid["first_mode"], grid["end"] = start, mode, end
        if not isnan(end):
            missed = np.abs(np.arange(self.shape[1]) - end / grid["cell"])
            closing = -grid["penalty"] * (1 + missed)
            self._anchors[0, 0], counts[0] = (end, 0.0, last, 0), 1
        self._saved[-1].reshape(self.shape)[:] = closing
        moves, opening = np.empty((4, len(self.steps))), np.empty(self.shape)
        earned, promised = plan(*self._inputs, counts, moves, opening.reshape(-1))
        return Trajectory(moves, earned, promised, opening)


def _aligned(name: str, rows: int, width: int) -> Records:
    """A buffer that begins a line of the cache, so that no vector lies across two."""
    spare = buffer(name, single, rows * width + 16)
    return spare[-spare.ctypes.data % 64 // 4 :][: rows * width].reshape(rows, width)


@compiled
def plan(
    plants: Records,
    prices: Array,
    limits_mw: Array,
    available: Array,
    step_hours: float,
    offer_table: Records,
    grids: Records,
    mode_list: Records,
    part_load: Array,
    action_list: Array,
    steps: Records,
    product_table: Records,
    flow_table: Records,
    trade_table: Records,
    between_blocks: Records,
    in_block: Records,
    padded: Records,
    working: Records,
    moves: Array,
    anchor_table: Records,
    places: Records,
    counts: Records,
    chosen: Array,
    opening: Array,
) -> tuple[float, float]:
    """Fill a `Trajectory`'s moves and opening values, and return what it earned and was promised.

    Row n of the anchors has `counts[n]` of them, for the time when n steps are left.
    """
    list_offers(offer_table, plants, prices, limits_mw, available, step_hours, 0)
    grid, modes, curve, actions = grids[0], span(mode_list), span(part_load), span(action_list)
    offers, products, table = span(offer_table), span(product_table), span(working)
    flows, trades, out = span(flow_table), span(trade_table), span(chosen)
    saved, values, levels = span(between_blocks), span(in_block), flow_table.shape[1]
    blocks, length, anchors = len(saved), len(values) - 1, span(anchor_table)
    room = span(moves)[3]
    tabulate(grid, modes, curve, actions, flows, trades)
    level, mode, base, earned, promised = grid["start"], grid["first_mode"], 0.0, 0.0, inf
    for turn in range(1 - blocks, blocks):
        block = abs(turn)
        first = block * length
        count = min(length, len(steps) - first)
        values[count][0 : len(saved[block])] = saved[block]
        for k in range(count - 1, -1, -1):
            t = first + k
            left = len(steps) - 1 - t
            ahead = anchors[left][: counts[left]] if left < len(anchors) else anchors[0][:0]
            step_back(
                grid, modes, curve, actions, flows, trades, steps[t], offers[t], products[t],
                ahead, values[k + 1], values[k], span(padded), table, room,
            )  # fmt: skip
            if left + 1 < len(anchors):
                counts[left + 1] = find_anchors(
                    grid, modes, curve, steps[t], offers[t], products[t], ahead, values[k + 1],
                    values[k], levels, span(places), table, room, anchors[left + 1],
                )  # fmt: skip
            elif t and t % _STEPS_BETWEEN_REBASES == 0:
                base += rebase(values[k], grid["cells"]) * (turn <= 0)
        if turn < 0:
            saved[block - 1][0 : len(values[0])] = values[0]
            continue
        for i in range(len(opening) if turn == 0 else 0):
            opening[i] = values[0][i] + base
        for t in range(first, first + count):
            left = len(steps) - 1 - t
            ahead = anchors[left][: counts[left]] if left < len(anchors) else anchors[0][:0]
            mode, flow, trade, level, revenue, total = best_move(
                grid, modes, curve, steps[t], offers[t], products[t], ahead,
                left == 0 and not isnan(grid["end"]), values[t - first + 1], levels, level, mode,
                span(moves), table,
            )  # fmt: skip
            if mode < 0:
                return -inf, promised
            earned, promised = earned + revenue, promised if t else total + base
            out[0][t], out[1][t], out[2][t], out[3][t] = mode, flow, trade, level
    return earned, promised
