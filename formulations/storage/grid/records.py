"""The records that the grid's compiled functions share. Energies are MWh in one step.

A *flow* is water through the machines, above 0 when generating. A *trade* is energy at the grid,
never below 0: what is generated, or what is pumped times the round trip, as offers count it.
"""

import numpy as np

# What is the same in every step. `end` is NaN where the store may end anywhere. A flow loses
# `drag` times its square of the head, and a MWh of it trades `per_drawn` or `per_lifted` times the
# head across the machines. Spill is tried at its limits, and `spill_spacing` apart between them.
GRID = np.dtype(
    [
        ("turbine", "f8"),
        ("lift", "f8"),
        ("round_trip", "f8"),
        ("capacity", "f8"),
        ("start", "f8"),
        ("end", "f8"),
        ("kept", "f8"),
        ("mean_gain", "f8"),
        ("swing", "f8"),
        ("friction", "f8"),
        ("drag", "f8"),
        ("per_drawn", "f8"),
        ("per_lifted", "f8"),
        ("bends", "?"),
        ("short", "?"),
        ("cells", "i8"),
        ("cell", "f8"),
        ("penalty", "f8"),
        ("first_mode", "i8"),
        ("spill_spacing", "f8"),
    ],
    align=True,
)

# So many `units` running one `way`: 1 generates, -1 pumps and 0 stands idle. Its trade lies from
# `least` to `most`, and is tried at the actions from `first` to `stop`. Modes are listed idle
# first, then each way by rising units. `fewer` is the mode with a unit less.
MODE = np.dtype(
    [
        ("way", "i8"),
        ("units", "i8"),
        ("least", "f8"),
        ("most", "f8"),
        ("start_cost", "f8"),
        ("fewer", "i8"),
        ("first", "i8"),
        ("stop", "i8"),
    ]
)

# A step's natural gain, the least and the most that may be spilt or released, and its limits.
STEP = np.dtype(
    [("gain", "f8"), ("release", "f8"), ("spill", "f8"), ("sellable", "f8"), ("buyable", "f8")]
)

# A reserve in one step. `backing` is the water, or room, that a MWh of it needs.
PRODUCT = np.dtype([("price", "f4"), ("most", "f4"), ("backing", "f4"), ("upward", "i4")])

# A level off the grid, and the `worth` of beginning a step there with `mode` already running.
# `cell` is the place of the nearest level among the values.
ANCHOR = np.dtype([("level", "f8"), ("worth", "f4"), ("mode", "i4"), ("cell", "i4")], align=True)

# The rows of the working table. Each column is one move that is being valued, but in NODES, which
# holds 0, 1, 2 and so on, and in NOTHING, which holds zeros.
BEGIN, END, TRADE, WORTH, POWER_HELD, WATER_HELD, NODES, NOTHING = range(8)
ROWS = 8

# Single precision doubles the moves in a vector instruction. It only ranks them.
single = np.float32
ZERO, ONE, NEVER = single(0), single(1), single(-1e30)
