"""Plants by name: the modules of `catalogue`, subclasses of `Design`, and the entry points `gridstow.plants`."""

import functools
import pkgutil
from importlib import import_module
from importlib.metadata import entry_points

from gridstow.core.faults import remedy, shown
from gridstow.errors import InputError
from gridstow.plants import catalogue
from gridstow.plants.design import DECLARED, Design


@functools.cache
def built_in() -> dict[str, type[Design]]:
    users = dict(DECLARED)
    for module in pkgutil.iter_modules(catalogue.__path__):
        import_module(f"{catalogue.__name__}.{module.name}")
    found = {name: kind for name, kind in sorted(DECLARED.items()) if kind.__module__.startswith(catalogue.__name__)}
    DECLARED.update(users)
    return found


def plants() -> dict[str, type[Design]]:
    for entry in entry_points(group="gridstow.plants"):
        entry.load()
    return {**built_in(), **DECLARED}


def design_named(name: object) -> type[Design]:
    """A user's plant may take the name of a built-in one, so that later releases cannot displace it."""
    built_in()
    if isinstance(name, str) and (name in DECLARED or name in plants()):
        return DECLARED[name]
    raise InputError(f"plant: {shown(name)} is unknown; {remedy(name, plants(), 'plants')}")
