"""The draws within the parts of a dispatch: every array with two axes has them down its first."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import is_dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from headrace.formulations.arrays import Array, Mask
from headrace.formulations.storage.features import Features
from headrace.formulations.storage.store import Store, Trading

Part = TypeVar("Part")
Problem: TypeAlias = tuple[Store, Trading, Features]
_PLAIN = (float, int, str, type(None))


def with_arrays(part: Part, change: Callable[[Any], Any]) -> Part:
    """A copy, not validated again, with `change` applied to every array in it, however deep."""
    if isinstance(part, _PLAIN):
        return part
    value: Any = part
    if isinstance(value, np.ndarray):
        value = change(value)
    elif isinstance(value, tuple):
        value = getattr(value, "_make", tuple)(with_arrays(item, change) for item in value)
    elif isinstance(value, Mapping):
        value = {name: with_arrays(item, change) for name, item in value.items()}
    elif is_dataclass(value):
        value = copy(value)
        vars(value).update(with_arrays(vars(value), change))
    changed: Part = value
    return changed


def take(part: Part, row: int, steps: int = 0) -> Part:
    """One draw: a column becomes a number, unless `steps` is 1, and a wider array a series."""

    def one(array: Array) -> Any:
        if array.ndim < 2:
            return array
        line = array[row if len(array) > 1 else 0]
        return line.item() if len(line) == 1 != steps else line

    return with_arrays(part, one)


def take_rows(part: Part, rows: Mask, axes: int = 2) -> Part:
    """Some of the draws, from each array that has a row for every draw and at least `axes` axes."""
    return with_arrays(part, lambda a: a[rows] if a.ndim >= axes and len(a) == len(rows) else a)


def put_rows(whole: Part, rows: NDArray[np.intp], part: Part) -> None:
    """Write each array of `part` to those rows of its counterpart in `whole`."""
    arrays: list[Array] = []
    with_arrays(part, arrays.append)
    with_arrays(whole, lambda array: array.__setitem__(rows, arrays.pop(0)))


def one_problem(problem: Problem, row: int) -> Problem:
    store, trading, features = problem
    return take(store, row), take(trading, row, trading.steps), take(features, row)


def count_draws(part: object) -> int:
    counts = [1]
    with_arrays(part, lambda array: counts.append(len(array) if array.ndim == 2 else 1))
    return max(counts)
