"""numba's cache of compiled kernels, made quick to open and never fatal.

numba has no public hook for either, so this extends its own classes.
"""

import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar
from uuid import uuid4

from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.runtime import rtsys


class _OneProbe:
    """Tries a cache folder once.

    numba tries it with `tempfile`, which on Windows retries almost for ever in a folder that
    cannot be written (cpython issue 66305).
    """

    get_cache_path: Any

    def ensure_cache_path(self) -> None:
        folder = Path(self.get_cache_path())
        folder.mkdir(parents=True, exist_ok=True)
        probe = folder / f"{uuid4().hex[:16]}.tmp"
        probe.touch()
        probe.unlink()


class _Entries(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes: ClassVar[list[type]] = [
        type(locator.__name__, (_OneProbe, locator), {})
        for locator in CompileResultCacheImpl._locator_classes
    ]

    def rebuild(self, target_context: Any, payload: Any) -> Any:
        # Starting the memory runtime compiles it, so it waits for machine code that calls it.
        if b"NRT_" in pickle.dumps(payload[0]):
            rtsys.initialize(target_context)
        return super().rebuild(target_context, payload)


class KernelCache(FunctionCache):  # type: ignore[misc]
    """An entry that cannot be read is compiled again, and one that cannot be saved is not kept."""

    _impl_class = _Entries

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first load its whole compiler, which takes a fifth of an appraisal.
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            self._save_overload(sig, data)
