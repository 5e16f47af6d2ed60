"""Remembering a stage's result by the content of its arguments."""

import hashlib
import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import partial
from types import MethodType
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

T = TypeVar("T")
_PLAIN = {float, int, bool, str, type(None), np.ndarray}


class Memo:
    """The latest results, by key. Threads that want one result wait for a single computation."""

    def __init__(self, size: int | None = None) -> None:
        self._size = size
        self._held: OrderedDict[str, Any] = OrderedDict()
        self._guard = threading.Lock()
        self._busy: dict[str, threading.RLock] = {}

    def get(self, key: str, compute: Callable[[], T]) -> T:
        with self._guard:
            busy = self._busy.setdefault(key, threading.RLock())
        with busy:
            with self._guard:
                if key in self._held:
                    self._held.move_to_end(key)
                    return self._held[key]  # type: ignore[no-any-return]
            value = compute()
            with self._guard:
                self._held[key] = value
                while self._size is not None and len(self._held) > self._size:
                    self._busy.pop(self._held.popitem(last=False)[0], None)
            return value

    def __getstate__(self) -> tuple[int | None, dict[str, Any]]:
        with self._guard:
            return self._size, dict(self._held)

    def __setstate__(self, state: tuple[int | None, dict[str, Any]]) -> None:
        Memo.__init__(self, state[0])
        self._held.update(state[1])


def atoms(value: Any) -> Iterator[Any]:
    """Flatten objects, tables and lists into their names and plain values."""
    if type(value) in _PLAIN:
        yield value
    elif isinstance(value, BaseModel):
        yield type(value).__qualname__
        yield from atoms(value.__dict__)
    elif is_dataclass(value) and not isinstance(value, type):
        yield type(value).__qualname__
        yield from atoms([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, Mapping):
        yield from atoms(list(value.items()))
    elif isinstance(value, list | tuple):
        yield len(value)
        for item in value:
            yield from atoms(item)
    elif isinstance(value, MethodType):
        yield from atoms((value.__func__, value.__self__))
    elif isinstance(value, partial):
        yield from atoms((value.func, value.args, value.keywords))
    elif hasattr(value, "__dict__") and _has_no_repr(type(value)):
        # Its repr is its place in memory, which another object may take later.
        yield type(value).__qualname__
        yield from atoms(vars(value))
    else:
        yield value


def _has_no_repr(kind: type) -> bool:
    return not any("__repr__" in vars(base) for base in kind.__mro__[:-1])


def fingerprint(value: Any) -> str:
    """A hash of content, the same in every process."""
    digest = hashlib.sha256()
    pandas = sys.modules.get("pandas")
    for atom in atoms(value):
        if pandas and isinstance(atom, pandas.Series | pandas.DataFrame | pandas.Index):
            names = [getattr(atom, key, None) for key in ("name", "dtype")]
            names.append(getattr(atom, "index", atom).dtype)  # The hash below has no time zone.
            digest.update(repr((names, list(getattr(atom, "columns", ())))).encode())
            if isinstance(atom, pandas.DatetimeIndex):
                atom = atom.asi8
            else:
                atom = pandas.util.hash_pandas_object(atom).to_numpy()
        if isinstance(atom, np.ndarray) and atom.dtype != object:
            digest.update(f"{atom.dtype}{atom.shape}".encode())
            digest.update(atom.tobytes())
        elif isinstance(atom, np.ndarray):
            digest.update(repr(atom.tolist()).encode())
        elif callable(atom) and hasattr(atom, "__qualname__"):
            if getattr(atom, "__closure__", None) or atom.__name__ == "<lambda>":
                raise TypeError(f"{atom.__qualname__} is a closure; pass what it uses as arguments")
            digest.update(f"{atom.__module__}.{atom.__qualname__}".encode())
        else:
            digest.update(repr(atom).encode())
        digest.update(b"\0")
    return digest.hexdigest()
