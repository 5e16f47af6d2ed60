"""The base of every part of a result, and its form as JSON."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict


class Record(BaseModel):
    """A frozen group of named values. A number that may be undefined is `float | None`."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True
    )


def plain(value: Any) -> Any:
    """`value` in JSON's own types: NaN and infinity become None, and times become ISO text."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        return {k: plain(v) for k, v in value if k not in fields or not fields[k].exclude}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind == "M":
        return np.datetime_as_string(value, unit="s").tolist()
    kind = value.dtype.kind if isinstance(getattr(value, "dtype", None), np.dtype) else ""
    if kind == "f":
        return np.where(np.isfinite(value), value, np.array(None)).tolist()
    if kind == "M" and ((times := np.asarray(value)) == times.astype("M8[s]")).all():
        return plain(times)
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return None if repr(value) == "<NA>" else str(value)
