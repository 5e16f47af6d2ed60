"""The records that the compiled functions share."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Records: TypeAlias = NDArray[Any]

# A straight piece of the value of stored energy: its slope in money per MWh, and its width.
SEGMENT = np.dtype([("slope", "f8"), ("mwh", "f8")])

# A chance to trade in one step. `slope` and `mwh` are counted in stored energy, after losses and
# costs, and `price` is the market's own. It pays to trade towards the level `target`.
OFFER = np.dtype([("slope", "f8"), ("mwh", "f8"), ("price", "f8"), ("target", "f8")])

# What happens in a step beside its offers. The level drifts by `mwh` before it trades, and any
# purchase forfeits the money `jump`. `pivot` is explained in `water`.
DRIFT = np.dtype([("mwh", "f8"), ("jump", "f8"), ("pivot", "f8")])

# A store in one draw. Energies are MWh, and `end` is NaN where the store may end anywhere.
PLANT = np.dtype(
    [
        ("generate_mwh", "f8"),
        ("pump_mwh", "f8"),
        ("round_trip", "f8"),
        ("generate_cost", "f8"),
        ("pump_cost", "f8"),
        ("capacity", "f8"),
        ("start", "f8"),
        ("end", "f8"),
    ]
)

# Energy below this share of the capacity is rounding error.
DUST = 1e-12

# The width of a jump in the value, as a share of the plant's size: far above rounding, and far
# below what the audit allows.
SLIVER = 2e-10

# Returned in place of a count when a buffer is too small. The caller retries with a larger one.
NO_ROOM = -1
