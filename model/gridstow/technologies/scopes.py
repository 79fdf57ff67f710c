"""What each key of a technology bears on, and which keys a piece of code handles.

Code that has a part for each kind, such as the check or the export to PyPSA, keeps a `KeySupport`. It refuses by name
any key that it has not declared, so a new key is never passed over in silence.
"""

import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from gridstow.core.faults import Fault
from gridstow.core.schema import Doc, Table, Varying, keys_given, mark_of

Function = TypeVar("Function")


@dataclass(frozen=True)
class SizeKey(Doc):
    """A key that bears only on what is built and what that costs."""


@dataclass(frozen=True)
class StepKey(Doc):
    """A key that acts within a step, or from earlier steps on the next. A plain `Doc` may bear on anything."""


@dataclass(frozen=True)
class NoteKey(Doc):
    """A key that changes no number, such as a label."""


class KeySupport(Generic[Function]):
    """The keys that one piece of code handles, by name or by scope, and its function for each kind."""

    def __init__(self, refusal: str, *scopes: type[Doc]) -> None:
        self._refusal, self._scopes = refusal, (*scopes, NoteKey)
        self._keys: dict[type[Table], dict[str, bool]] = {Table: {"kind": False}}
        self._functions: dict[type[Table], Function] = {}
        self.reasons: dict[str, str] = {}  # for keys that are refused with a message of their own
        self.unhandled = functools.cache(self._unhandled)

    def handles(self, table: type[Table], keys: str) -> Callable[[Function], Function]:
        """Declare these keys, for the table and those that derive from it. As a decorator, also its function.

        A key is handled only as a constant, unless it is written with a star.
        """
        self._keys.setdefault(table, {}).update((key.rstrip("*"), "*" in key) for key in keys.split())
        return lambda function: self._functions.setdefault(table, function)

    def function_for(self, table: Table) -> Function:
        return next(self._functions[each] for each in type(table).__mro__ if each in self._functions)

    def _unhandled(self, table: type[Table], as_series: bool = False) -> frozenset[str]:
        declared = (each for base in table.__mro__ for each in self._keys.get(base, {}).items())
        named = {key for key, takes_series in declared if takes_series or not as_series}
        scoped = {key for key in table.model_fields if isinstance(mark_of(table, key, Doc), self._scopes)}
        return frozenset(table.model_fields) - named - scoped

    def refusals(self, tables: Mapping[str, object], path: tuple[str, ...] = ("technologies",)) -> Iterator[Fault]:
        """A fault for each key that is set to something other than its default, and is not handled."""
        for name, table in tables.items():
            if isinstance(table, Table):
                given, fields = keys_given(table), type(table).model_fields
                for key in sorted(self.unhandled(type(table)) & set(given)):
                    if given[key] != fields[key].default:
                        yield Fault((*path, name, key), self.reasons.get(key, self._refusal))
                for key in sorted((self.unhandled(type(table), True) - self.unhandled(type(table))) & set(given)):
                    if mark_of(type(table), key, Varying) and not isinstance(given[key], float):
                        yield Fault((*path, name, key), f"as a series, {self._refusal}")
                yield from self.refusals(given, (*path, name))
