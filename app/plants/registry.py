"""The plant types that a case may name: ours, and those of other packages."""

from collections.abc import Mapping
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from pydantic_core import PydanticCustomError

from headrace.core.errors import InputError
from headrace.project.plant import Plant

_GROUP = "headrace.plants"
_BUILT_IN = {
    "pumped_storage": "headrace.plants.pumped_storage:PumpedStorage",
    "hydro": "headrace.plants.hydro:Hydro",
    "battery": "headrace.plants.battery:Battery",
    "thermal": "headrace.plants.thermal:Thermal",
    "wind": "headrace.plants.wind:Wind",
    "solar": "headrace.plants.solar:Solar",
    "seawater_hydro": "headrace.plants.seawater_hydro:SeawaterHydro",
}
_loaded: dict[str, type[Plant]] = {}


def register_plant(name: str, plant_type: type[Plant]) -> None:
    """Let cases in this process say `type = name`.

    An installed package does the same with an entry point in the group `headrace.plants`.
    Either may take the name of a built-in type, and then replaces it.

    Parameters
    ----------
    name : str
        What a case gives as the plant's ``type``.
    plant_type : type
        A subclass of `Plant`.

    Examples
    --------
    >>> class Idle(Plant):
    ...     def operate(self, context):
    ...         return Operation(power_mw=1.0, energy_mwh=0.0)
    >>> register_plant("idle", Idle)
    """
    if not (isinstance(plant_type, type) and issubclass(plant_type, Plant)):
        raise InputError(f"The plant type {name} must be a subclass of headrace.plugin.Plant.")
    _loaded[name] = plant_type


def plant_names() -> list[str]:
    """Every known type, without importing any."""
    return list(dict.fromkeys([*_BUILT_IN, *sorted(entry_points(group=_GROUP).names), *_loaded]))


def plant_type(name: str) -> type[Plant]:
    """The class of a known type, imported on first use. Another package's goes before ours."""
    if name not in _loaded:
        installed = entry_points(group=_GROUP, name=name)
        entry = next(iter(installed), None) or EntryPoint(name, _BUILT_IN[name], _GROUP)
        try:
            register_plant(name, entry.load())
        except (ImportError, AttributeError) as error:
            raise InputError(
                f"The plant type {name} ({entry.value}) cannot be loaded: {error}. "
                "Install its package again."
            ) from error
    return _loaded[name]


def validate_plant(data: Any) -> Plant:
    """Validate a table under [plants] as the type that it names."""
    if isinstance(data, Plant):
        return data
    if not isinstance(data, Mapping):
        raise PydanticCustomError("dict_type", "must be a table")
    name = data.get("type")
    if not (isinstance(name, str) and (name in _BUILT_IN | _loaded or name in plant_names())):
        context = {"key": "type", "name": name, "known": plant_names()}
        raise PydanticCustomError("unknown_choice", "{name} is not a plant type", context)
    return plant_type(name).model_validate(data)
