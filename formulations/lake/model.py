"""What a lake simulation takes and gives. Any `Number` may be a column of draws."""

from dataclasses import dataclass, field
from enum import IntEnum
from math import inf

import numpy as np
from numpy.typing import NDArray

from headrace.formulations.arrays import Array, Number
from headrace.formulations.durations import DAY_S
from headrace.formulations.hydraulics import DENSITY_SLOPE
from headrace.formulations.lake.shape import Bathymetry

MM_DAY = 1e-3 / DAY_S


@dataclass(frozen=True)
class Salt:
    """The salt that comes in, and what it does.

    Specific gravity is 1 + `density_slope` x salinity / 1000. With `leaves` false, seepage and
    pumping take no salt away, as in Ezz El Din's mixing (El Shafei 2017, eq. 3.4).
    """

    inflow_kg_m3: Number = 0.0
    groundwater_kg_m3: Number = 0.0
    initial_kg_m3: Number = 0.0
    saturation_kg_m3: Number = inf
    density_slope: Number = DENSITY_SLOPE
    slows_evaporation: bool = False
    leaves: bool = True


@dataclass(frozen=True)
class Column:
    """The ground under the lake. Its base drains along `drain_length_m`; infinity closes it."""

    conductivity_m_s: Number
    storage_per_m: Number
    depth_m: Number
    drain_length_m: Number = inf
    cells: int = 20

    @property
    def contact_per_s(self) -> Number:
        """Flux for each metre of head between the lake and the middle of the top cell."""
        return 2 * self.conductivity_m_s * self.cells / self.depth_m

    @property
    def leakance_per_s(self) -> Number:
        """Steady flux for each metre of water over the basin's floor."""
        return self.conductivity_m_s / (self.depth_m + self.drain_length_m)


@dataclass(frozen=True)
class LakeModel:
    """A basin and all that enters or leaves it.

    Inflow, evaporation and rain are numbers or (draws or 1, months) arrays, which repeat when
    they run out. With `hold_level_m`, the inflow is cut as far as needed to stay at that level.
    The run stops at `ceiling_m`. `channel_area_m2` is open water that the inflow crosses first.
    """

    shape: Bathymetry
    inflow_m3_s: Number
    evaporation_mm_day: Number
    rain_mm_day: Number = 0.0
    groundwater_m3_s: Number = 0.0
    pumping_m3_s: Number = 0.0
    channel_area_m2: Number = 0.0
    initial_level_m: Number | None = None
    hold_level_m: Number = inf
    ceiling_m: Number = inf
    salt: Salt = field(default_factory=Salt)
    column: Column | None = None


class End(IntEnum):
    """Why a run ended."""

    COMPLETE = 0
    DRY = 1
    BELOW_TABLE = 2
    ABOVE_TABLE = 3
    CEILING = 4


@dataclass(frozen=True)
class History:
    """A run, with draws down the first axis.

    States have a column for each of `years`, from 0, and are NaN once the run has ended. Means
    have one for each period between; in the period in which a run ends, flows count as 0 from
    then on and the level stays. Totals have one value a draw, up to the end.
    """

    years: Array
    level_m: Array
    area_m2: Array
    volume_m3: Array
    salinity_kg_m3: Array
    salt_kg: Array
    """Dissolved and precipitated together."""
    mean_level_m: Array
    mean_inflow_m3_s: Array
    mean_seepage_m3_s: Array
    end: NDArray[np.int64]
    end_year: Array
    highest_level_m: Array
    final_level_m: Array
    final_salinity_kg_m3: Array
    precipitated_kg: Array
    evaporated_m3: Array
    rained_m3: Array
    salt_out_kg: Array

    def years_until_level(self, level_m: float) -> Array:
        """When the lake first stands at a level, rising or falling; NaN if it never does."""
        return self._years_until(self.level_m, self.final_level_m, level_m)

    def years_until_salinity(self, salinity_kg_m3: float) -> Array:
        """When the lake first has a salinity, rising or falling; NaN if it never does."""
        return self._years_until(self.salinity_kg_m3, self.final_salinity_kg_m3, salinity_kg_m3)

    def _years_until(self, states: Array, final: Array, value: float) -> Array:
        """Straight lines join the records, and the last of them to the end of the run."""
        ended = np.isnan(states)
        gap = (np.where(ended, final[:, None], states) - value).round(6)
        years = np.where(ended, self.end_year[:, None], self.years)
        reached = gap * gap[:, :1] <= 0
        draws, after = np.arange(len(gap)), reached.argmax(axis=1)
        early, late = (draws, np.maximum(after - 1, 0)), (draws, after)
        share = gap[early] / np.where(after > 0, gap[early] - gap[late], np.inf)
        return np.where(
            reached.any(axis=1), years[early] + share * (years[late] - years[early]), np.nan
        )
