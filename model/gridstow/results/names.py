"""An argument that takes one name or several."""

from collections.abc import Iterable

from gridstow.core.faults import shown
from gridstow.errors import InputError


def names_in(given: object, argument: str) -> list[str]:
    """The names as a list.

    >>> names_in("wind", "sizes"), names_in(("wind", "gas"), "sizes")
    (['wind'], ['wind', 'gas'])
    """
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if wrong := [name for name in names if not isinstance(name, str)]:
        raise InputError(f"{argument}: must be a name or a list of names, not {shown(wrong[0])}")
    return list(map(str, names))
