"""The keys of [basin]."""

from collections.abc import Iterator
from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import Field

from headrace.core.forms import NumberListOrFile, form_picker
from headrace.core.section import NonNegative, Positive, Rule, Section, Share
from headrace.core.sources import DataSource
from headrace.formulations.hydraulics import DENSITY_SLOPE
from headrace.formulations.lake.evaporation import Radiation
from headrace.readers.options import SERIES_OPTIONS, ReadOptions

Salinity = Annotated[float, Field(ge=0, le=1000)]
SHAPE_COLUMNS = ("level_m", "area_km2", "volume_km3")
FORCING = ("inflow_m3_s", "evaporation_mm_day", "rain_mm_day")
WEATHER = ("mean_temperature_c", "vapour_pressure_hpa", "sunshine_hours_per_day")


class RecordFile(ReadOptions):
    """A record in time, at any regular step."""

    file: DataSource = Field(description="A table of times and values.")


class ForcingFile(RecordFile):
    """A record of flows, or of depths: in each step, or as a rate if its unit says so."""

    repeat: bool = Field(False, description="Start its whole years again when they run out.")


Monthly: TypeAlias = Annotated[
    NumberListOrFile[NonNegative, ForcingFile], form_picker("of 12 from January")
]


def _twelve(section: Section, *keys: str) -> Iterator[Rule]:
    for key in keys:
        if isinstance(values := getattr(section, key), tuple):
            cure = f"has {len(values)} values, but needs 12, from January to December."
            yield Rule(key, len(values) == 12, cure)


class _FileOrLists(ReadOptions):
    """A small table, in a file or written out as one list for each column."""

    file: DataSource | None = Field(
        None, description="A file with these columns, in place of the lists."
    )

    def _source_rules(self, needed: tuple[str, ...]) -> Iterator[Rule]:
        for key in ("column", "time_column", "unit", *SERIES_OPTIONS):
            yield Rule(key, getattr(self, key) is None, "applies to a time series. Remove it.")
        if self.file is None:
            for key in needed:
                yield Rule(key, getattr(self, key) is not None, "is missing. Give it, or file.")
            for key in self.reading():
                yield Rule(key, False, "applies only to a file. Remove it.")
        else:
            for key in needed:
                yield Rule(key, getattr(self, key) is None, "is read from file. Remove one.")


class ShapeTable(_FileOrLists):
    """Level, area and volume, from the bottom up or from the top down."""

    level_m: tuple[float, ...] | None = Field(None, description="Levels of the water.")
    area_km2: tuple[NonNegative, ...] | None = Field(None, description="Its area at each level.")
    volume_km3: tuple[NonNegative, ...] | None = Field(None, description="Its volume at each.")

    def rules(self) -> Iterator[Rule]:
        yield from super().rules()
        yield from self._source_rules(SHAPE_COLUMNS)
        for key in ("area_km2", "volume_km3"):
            rows, levels = len(getattr(self, key) or ()), len(self.level_m or ())
            yield Rule(
                key, rows == levels, f"has {rows} values for {levels} levels. Give one each."
            )


class WeatherStation(_FileOrLists):
    """The mean weather of each month at one place, from January."""

    weight: Share = Field(1, description="Its share in the lake's weather. Weights add up to 1.")
    latitude_deg: float = Field(ge=-90, le=90, description="North is positive.")
    elevation_m: float = Field(0, ge=-500, le=6000, description="Its height above the sea.")
    wind_m_s: Annotated[float, Field(ge=0, le=30)] | None = Field(
        None, description="Mean wind at 2 m, unless the file has a column of that name."
    )
    mean_temperature_c: tuple[Annotated[float, Field(ge=-60, le=50)], ...] | None = Field(
        None, description="Mean air temperature."
    )
    vapour_pressure_hpa: tuple[Annotated[float, Field(ge=0, le=60)], ...] | None = Field(
        None, description="Mean vapour pressure of the air."
    )
    sunshine_hours_per_day: tuple[Annotated[float, Field(ge=0, le=24)], ...] | None = Field(
        None, description="Mean hours of bright sunshine."
    )

    def rules(self) -> Iterator[Rule]:
        yield from super().rules()
        yield from self._source_rules(WEATHER)
        yield from _twelve(self, *WEATHER)
        has_wind = self.file is not None or self.wind_m_s is not None
        yield Rule("wind_m_s", has_wind, "is missing. Give the mean wind at 2 m.")


class SaltTerms(Section):
    """The salt in the water, and what it does."""

    inflow_kg_m3: Salinity = Field(description="Salinity of the inflow; about 38 for sea water.")
    inward_seepage_kg_m3: Salinity = Field(0, description="Salinity of the inward seepage.")
    initial_kg_m3: Salinity | None = Field(
        None, description="Salinity of the lake at the start. By default, that of the inflow."
    )
    mixing: Literal["mass_balance", "blending"] = Field(
        "mass_balance", description="With blending, seepage and pumping take no salt away."
    )
    saturation_kg_m3: float | None = Field(
        None, gt=0, le=1000, description="Salt beyond this precipitates. By default, none does."
    )
    slows_evaporation: bool = Field(True, description="Whether denser brine evaporates slower.")
    density_slope: float = Field(
        DENSITY_SLOPE, gt=0, le=1, description="Density gained for each kg/m3 of salt, in kg/m3."
    )


class Seepage(Section):
    """A column of ground under the lake, into which water seeps."""

    conductivity_m_s: float = Field(gt=0, le=1, description="Vertical hydraulic conductivity.")
    specific_storage: float = Field(
        gt=0, le=1, description="Water that 1 m3 of ground takes up for 1 m of head, in 1/m."
    )
    depth_m: Positive = Field(description="The length of the column.")
    drain_length_m: NonNegative | None = Field(
        None, description="The path from its base to a free outlet. Without it the base is closed."
    )
    cells: int = Field(20, ge=1, le=1000, description="Finite volumes in the column.")


class Channel(Section):
    """The stream that takes the inflow across the basin's floor to the lake."""

    length_km: Positive = Field(description="Its length.")
    slope: float = Field(gt=0, lt=1, description="Its fall in each metre.")
    manning_n: float = Field(gt=0, le=0.3, description="Manning's roughness of its bed.")
    depth_m: Positive = Field(description="Its depth, from which its width follows.")


class Basin(Section):
    """A closed basin. Every seawater_hydro plant of the case is one way to fill it."""

    shape: ShapeTable = Field(description="Level, area and volume.")
    sea_level_m: float | None = Field(
        None, description="The sea's level, on the datum of the shape. The lake must stay below."
    )
    initial_level_m: float | None = Field(
        None, description="The level at the start. By default, the lowest of the shape."
    )
    inflow_m3_s: Monthly | None = Field(None, description="The inflow, in a case with no plant.")
    hold_level_m: float | None = Field(
        None, description="Cut the inflow as far as needed to keep the lake from passing this."
    )
    evaporation_mm_day: Monthly | None = Field(None, description="Evaporation from fresh water.")
    stations: dict[str, WeatherStation] = Field(
        {}, description="Weather, by station, from which Penman's equation gives evaporation."
    )
    radiation: Radiation = Field(
        "fao56", description="Whose formulas give the stations' net radiation."
    )
    evaporation_scale: NonNegative = Field(
        1, description="A factor on evaporation, stated or from weather."
    )
    rain_mm_day: Monthly = Field(0, description="Rain on the lake.")
    inward_seepage_m3_s: NonNegative = Field(0, description="Groundwater, or other steady inflow.")
    pumping_m3_s: NonNegative = Field(0, description="Brine taken out of the lake.")
    salt: SaltTerms | None = Field(None, description="Without it, the lake is fresh.")
    seepage: Seepage | None = Field(None, description="Without it, the bed is tight.")
    channel: Channel | None = Field(None, description="Without it, inflow meets the lake at once.")
    observed_level_m: RecordFile | None = Field(
        None, description="Measured levels, for `lake` to compare with and fit to."
    )
    digging_cost_per_m3: NonNegative | None = Field(
        None, description="What it costs to dig a plant's tunnels and canals."
    )

    def rules(self) -> Iterator[Rule]:
        yield from super().rules()
        yield from _twelve(self, *FORCING)
        if self.stations:
            both = "and stations both give evaporation. Keep one."
            yield Rule("evaporation_mm_day", self.evaporation_mm_day is None, both)
            weights = sum(station.weight for station in self.stations.values())
            whole = np.abs(weights - 1) < 1e-6
            yield Rule("stations", whole, "must have weights that add up to 1. Adjust them.")
        else:
            missing = "is missing. Give it, or the weather under [basin.stations.NAME]."
            yield Rule("evaporation_mm_day", self.evaporation_mm_day is not None, missing)
            unused = "applies only to the weather of stations. Remove it."
            yield Rule("radiation", "radiation" not in self.model_fields_set, unused)
        if self.salt is not None and "inward_seepage_m3_s" not in self.model_fields_set:
            unused = "has no effect without inward_seepage_m3_s. Give that, or remove it."
            stated = "inward_seepage_kg_m3" in self.salt.model_fields_set
            yield Rule("salt.inward_seepage_kg_m3", not stated, unused)
        for key in ("initial_level_m", "hold_level_m"):
            if self.sea_level_m is not None and getattr(self, key) is not None:
                below = getattr(self, key) < self.sea_level_m
                yield Rule(key, below, "must be below sea_level_m. Lower it.")
