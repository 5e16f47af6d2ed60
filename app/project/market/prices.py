"""Prices for a batch of draws, held as their recipe and worked out a few draws at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from headrace.core.memo import atoms
from headrace.formulations.arrays import Array, Number, chunks, column, draws_of, side_by_side
from headrace.formulations.errors import ModelError
from headrace.formulations.prices import peak_share, two_level_prices
from headrace.formulations.storage.store import Exchange, Schedule, Trading
from headrace.project.context import Context
from headrace.project.finance.yearly import Yearly, YearlyFile, by_year
from headrace.project.market.clock import Clock
from headrace.project.market.pattern import Pattern

ALL = slice(None)
DEFAULT_PEAK_START_HOUR = 17.0

# The most draws x steps in one chunk: 4 MB an array.
CHUNK_VALUES = 2**19
_LEAST_FOLLOWED = 0.9


@dataclass(frozen=True, eq=False)
class PriceSeries:
    """A series of prices, and how far each lies from the mean of its day."""

    values: Array
    swing: Array


@dataclass(frozen=True, eq=False)
class MarketPrices:
    """The prices of one market and its limits. Any number may be a column of draws."""

    source: PriceSeries | Pattern
    price_scale: Number
    spread_scale: Number
    sell_limit_mw: Number
    buy_limit_mw: Number

    def values(self, clock: Clock, rows: slice) -> Array:
        """Prices shaped (draws in `rows` or 1, steps)."""
        scale, spread = draws_of(self.price_scale, rows), draws_of(self.spread_scale, rows)
        if isinstance(self.source, PriceSeries):
            # In place: fresh memory for each term would cost ten times the arithmetic.
            prices: Array = (spread - 1.0) * self.source.swing
            prices += self.source.values
            if np.all(scale == 1) and len(scale) == 1:
                return prices
            return np.multiply(prices, scale, out=prices if len(scale) <= len(prices) else None)
        table = _month_by_hour(self.source, spread, clock, rows) * scale[:, :, np.newaxis]
        return table.reshape(len(table), -1).take(clock.slot, axis=1)


@dataclass(frozen=True, eq=False)
class PriceHistory:
    """The prices from which a year was resampled, and the row that each of its steps copies."""

    prices: "Prices"
    rows: NDArray[np.intp]

    def follow(self, held: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Resample another timeline, in whose steps the history's rows `held` are in force.

        Gives the timeline's steps in their new order, and the row of the new year in each. A
        timeline that runs through the history several times is resampled alike in each pass.
        """
        days = self.prices.day
        if len(np.unique(days[held])) < _LEAST_FOLLOWED * (days[-1] + 1):
            raise ModelError(
                f"market.resample draws on all of {self.prices.name}, but the plant's own series "
                "match only a part of it. Give them for the same period, or set market.year."
            )
        restarts = np.flatnonzero(np.diff(held) < -self.prices.steps / 2) + 1
        steps, rows = [], []
        for one_pass in np.split(np.arange(len(held)), restarts):
            order = one_pass[np.argsort(held[one_pass], kind="stable")]
            first, end = (np.searchsorted(held[order], self.rows + after) for after in (0, 1))
            row = np.repeat(np.arange(len(self.rows)), end - first)
            steps.append(order[first[row] + np.arange(len(row)) - np.searchsorted(row, row)])
            rows.append(row)
        return np.concatenate(steps), np.concatenate(rows)


@dataclass(frozen=True, eq=False)
class Prices(Clock):
    """One price year in every draw of a batch. The main market comes first.

    Under a `history`, `times` is only a calendar: a series that goes with the prices is put on the
    steps of the history, and then taken at its rows.
    """

    name: str
    markets: tuple[MarketPrices, ...]
    history: PriceHistory | None = None

    @property
    def draws(self) -> int:
        """The number of draws, or 1 if no input of the market varies."""
        return draws_in(self.markets)

    def values(self, rows: slice = ALL) -> Array:
        """The main market's prices, shaped (draws in `rows` or 1, steps)."""
        return self.markets[0].values(self, rows)

    def mean(self) -> Array:
        """The main market's mean price, shaped (draws or 1, 1)."""
        main = replace(self, markets=self.markets[:1])
        means = [main.values(rows).mean(axis=1) for rows in small_chunks(main.draws, self.steps)]
        return column(np.concatenate(means))

    def trading(self, rows: slice = ALL) -> Trading:
        """Every market with its limits, for a store. What does not vary has no axis of draws."""
        exchanges = []
        for market in self.markets:
            prices = market.values(self, rows)
            prices = prices[0] if len(prices) == 1 else prices
            limits = [
                draws_of(limit, rows) for limit in (market.sell_limit_mw, market.buy_limit_mw)
            ]
            sell, buy = (limit.item() if limit.size == 1 else limit for limit in limits)
            exchanges.append(Exchange(prices, prices, sell, buy))
        return Trading(tuple(exchanges), self.step_hours)

    def sales(self, power_mw: Number) -> Array:
        """A year's income from selling `power_mw`, by step, in the main market: (draws or 1, 1)."""
        runs = small_chunks(max(self.draws, draws_in(power_mw)), self.steps)
        sums = [
            np.resize((self.values(r) * draws_of(power_mw, r)).sum(axis=1), r.stop - r.start)
            for r in runs
        ]
        return column(np.concatenate(sums)) * self.step_hours * self.per_year

    def account(self, schedule: Schedule) -> dict[str, float]:
        """The outputs that a host adds to those of a store behind it. A market adds none."""
        return {}


def draws_in(value: object) -> int:
    """The number of draws among the arrays that `value` holds, or 1 if none varies."""
    return max((len(a) for a in atoms(value) if getattr(a, "ndim", 0) == 2), default=1)


def each_year(value: Yearly, address: str, life_years: int, context: Context) -> list[Number]:
    """One value for all years, or one for each.

    That of a year is a column if it is drawn, even where its draws are equal: the default number
    of draws is chosen from two equal ones, by which stages they reach.
    """
    if not isinstance(value, tuple | YearlyFile):
        return [value]
    table = by_year(value, life_years, address, context)
    stated = value if isinstance(value, tuple) else ()
    drawn = {year for year, item in enumerate(stated) if np.ndim(item)}
    return [
        column(draws) if year in drawn or np.ptp(draws) else float(draws[0])
        for year, draws in enumerate(table.T)
    ]


def small_chunks(draws: int, steps: int) -> Iterator[slice]:
    """Runs of draws in which a series of `steps` fits in a few megabytes."""
    return chunks(draws, max(1, CHUNK_VALUES // steps))


def over_life(amounts: Sequence[ArrayLike], life_years: int) -> Array:
    """Repeat one amount for each price year, in order, over a plant's life.

    Parameters
    ----------
    amounts : sequence of float or array
        One for each item of `price_years`: a number, or one for each draw.
    life_years : int
        The number of operating years.

    Returns
    -------
    ndarray
        A yearly amount for an `Operation`, shaped (draws or 1, 1 or life_years).

    Examples
    --------
    >>> over_life([10, 20], 3).tolist()
    [[10.0, 20.0, 10.0]]
    """
    years = side_by_side(amounts)
    return years if len(amounts) == 1 else years[:, np.arange(life_years) % len(amounts)]


def _month_by_hour(pattern: Pattern, spread: Array, clock: Clock, rows: slice) -> Array:
    """A pattern's prices, shaped (draws or 1, 12 months, hours of the day)."""
    usual = 0.0 if pattern.peak_addition_per_mwh is None else pattern.peak_addition_per_mwh
    additions, peaks = [0.0] * 12, [usual] * 12
    for season in pattern.seasons.values():
        for month in season.months:
            additions[month - 1] = season.addition_per_mwh
            if season.peak_addition_per_mwh is not None:
                peaks[month - 1] = season.peak_addition_per_mwh
    addition = side_by_side(draws_of(value, rows) for value in additions)
    peak = side_by_side(draws_of(value, rows) for value in peaks)
    hours = draws_of(0.0 if pattern.peak_hours is None else pattern.peak_hours, rows)
    start = DEFAULT_PEAK_START_HOUR if pattern.peak_start_hour is None else pattern.peak_start_hour
    if pattern.off_peak_per_mwh is not None:
        off_peak = draws_of(pattern.off_peak_per_mwh, rows) - (spread - 1.0) * peak * hours / 24
    else:
        assert pattern.mean_per_mwh is not None
        off_peak = draws_of(pattern.mean_per_mwh, rows) - spread * peak * hours / 24
    share = peak_share(clock.hours, clock.step_hours, draws_of(start, rows), hours)
    return two_level_prices(off_peak + addition, spread * peak, share)
