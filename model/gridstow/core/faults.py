"""Faults in the user's words: the key at fault, what is wrong with it, and the likely remedy."""

import difflib
from collections.abc import Callable, Iterable, Mapping
from typing import Self

from pydantic_core import ErrorDetails

from gridstow.core.keys import dotted
from gridstow.errors import InputError

ANY_KEY = "*"  # among the keys that a fault is about, if it does not say which
_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
_LENGTHS = {"min_length": "at least", "max_length": "at most"}


class Fault(str):
    """One line of an `InputError`: the path to the key at fault, what is wrong, and the other keys that it is about."""

    path: tuple[str, ...]
    text: str
    others: tuple[str, ...]

    def __new__(cls, path: str | tuple[str, ...], text: str = "", *others: str) -> Self:
        path = (path,) if isinstance(path, str) else path
        made = super().__new__(cls, dotted(*path) + f": {text}" * bool(text))
        made.path, made.text, made.others = path, text, others
        return made

    def __reduce__(self) -> tuple[type[Self], tuple[object, ...]]:
        return type(self), (self.path, self.text, *self.others)

    @property
    def keys(self) -> set[str]:
        return {*self.path[-1:], *self.others}


def under(path: tuple[str, ...], fault: str) -> Fault:
    """The fault of an inner table, as one of the table that holds it at this path."""
    if isinstance(fault, Fault):
        return Fault((*path, *fault.path), fault.text, *fault.others)
    return Fault((*path, fault), "", ANY_KEY)  # a plant's author may write a fault as plain "key: what is wrong"


def closest(word: object, choices: Iterable[str], cutoff: float = 0.65) -> list[str]:
    """The choice that `word` most likely stands for, if there is one."""
    text, choices = str(word).lower(), list(choices)
    by_lower = {choice.lower(): choice for choice in choices}
    matches = [by_lower[match] for match in difflib.get_close_matches(text, by_lower, n=1, cutoff=cutoff)]
    return (
        matches
        or sorted((each for each in choices if each.startswith(f"{text}_") or each.endswith(f"_{text}")), key=len)[:1]
    )


def remedy(word: object, choices: Iterable[str], what: str) -> str:
    """The likely remedy for a word that is not among the choices."""
    if not (choices := list(choices)):
        return f"there are no {what}"
    if match := closest(word, choices):
        return f"did you mean {match[0]!r}?"
    return f"the {what} are: {', '.join(choices)}"


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    text = "a table" if isinstance(value, Mapping) else repr(value)
    return f"a {type(value).__name__}" if "\n" in text else text if len(text) <= 60 else f"{text[:57]}..."


def out_of_range(side: str, bound: float, value: float) -> str:
    is_percent = side in ("le", "lt") and bound == 1 and 2 <= value <= 100
    return f"must be {_BOUNDS[side]} {bound:g}, not {value:g}" + f"; for {value:g} % write {value / 100:g}" * is_percent


def explained(fault: ErrorDetails, prefix: tuple[str, ...], keys_at: Callable[[list[str]], list[str]]) -> list[Fault]:
    """One of pydantic's errors. `keys_at` gives the keys that the table at a path may have."""
    path, context, value = fault["loc"], fault.get("ctx", {}), fault["input"]
    key, meant = prefix, list[str]()
    for step in path:
        key = (*key[:-1], f"{key[-1]}[{step}]") if isinstance(step, int) and key else (*key, str(step))
    if fault["type"] == "extra_forbidden":
        known = keys_at([step for step in path[:-1] if isinstance(step, str)])
        text, meant = f"unknown key; {remedy(path[-1], known, 'keys here')}", closest(path[-1], known)
    elif fault["type"] == "missing":
        text = "is missing; add it"
    elif isinstance(cause := context.get("error"), InputError):
        return [Fault(key, line) for line in cause.faults]
    elif cause is not None:
        text = str(cause)
    elif bound := next((name for name in _BOUNDS if name in context), None):
        text = out_of_range(bound, context[bound], value)
    elif fault["type"] == "model_type":
        text = f"must be a table of keys, not {shown(value)}"
    elif length := next((name for name in _LENGTHS if name in context), None):
        text = f"must have a length of {_LENGTHS[length]} {context[length]}, not {shown(value)}"
    elif fault["type"] == "tuple_type":
        text = f"must be a list in square brackets, not {shown(value)}"
    else:
        text = f"{fault['msg'].replace('Input should', 'must')}, not {shown(value)}"
    return [Fault(key, text, *meant)]
