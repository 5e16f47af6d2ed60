"""Sampling and its analysis, for any function of a batch of draws."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from headrace.uncertainty.errors import UncertaintyError
from headrace.uncertainty.families import family
from headrace.uncertainty.space import Space

__all__ = ["Space", "UncertaintyError", "chaos_indices", "family", "simulate", "sobol_indices"]

if TYPE_CHECKING:
    from headrace.uncertainty.chaos import chaos_indices
    from headrace.uncertainty.montecarlo import simulate
    from headrace.uncertainty.sobol import sobol_indices
else:
    _METHODS = {"chaos_indices": "chaos", "simulate": "montecarlo", "sobol_indices": "sobol"}

    def __getattr__(name: str) -> Any:
        """Load a method on first use, since every case needs the distributions and few a method."""
        if name not in _METHODS:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_METHODS[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
