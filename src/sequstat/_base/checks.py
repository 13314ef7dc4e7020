"""Checks of single arguments.

Each check takes the argument's name and its value. It returns the value as a plain Python one, or raises an
error that names the argument.
"""

import difflib
import importlib
import math
import numbers
from collections.abc import Iterable
from types import ModuleType
from typing import Any

import numpy as np

from .messages import Message
from .types import Seed

#: A choice is suggested for a mistyped word only if `difflib` rates their likeness at least this, out of 1. A
#: lower limit would suggest unrelated words.
_LEAST_LIKENESS = 0.5


def _must(name: str, rule: str, got: str) -> Message:
    """The message that the option `name` breaks a `rule`, such as "be finite", and what it `got`."""
    return Message("`{name}` must {rule}, got {got}", name=name, rule=rule, got=got)


def number(name: str, value: object) -> float:
    """Check for a real number. Booleans and NumPy's durations do not count as numbers here."""
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real):
        raise TypeError(_must(name, "be a number", repr(value)))
    if type(value).__name__ in ("NAIntegerType", "NALogicalType"):  # rpy2's NAs would pass for -2147483648.
        raise ValueError(_must(name, "be a number", "NA"))
    return float(value)


def finite(name: str, value: object) -> float:
    checked = number(name, value)
    if not math.isfinite(checked):
        raise ValueError(_must(name, "be finite", f"{value}; rescale the data if they are huge"))
    return checked


def positive(name: str, value: object) -> float:
    checked = number(name, value)
    if not 0 < checked < math.inf:
        raise ValueError(_must(name, "be a finite number greater than 0", f"{value}"))
    return checked


def count(name: str, value: object, minimum: int = 1) -> int:
    """Check for a whole number of at least `minimum`. A float such as 1e6 is accepted."""
    checked = number(name, value)
    if not checked.is_integer() or checked < minimum:
        raise ValueError(_must(name, f"be a whole number of at least {minimum}", f"{value}"))
    return int(value) if isinstance(value, numbers.Integral) else int(checked)


def optional_count(name: str, value: object, minimum: int = 1) -> int | None:
    return None if value is None else count(name, value, minimum)


def bounds(value: Any) -> tuple[float, float]:
    """Check the option `bounds`, which is two numbers in ascending order. None means unbounded."""
    if value is None:
        return -math.inf, math.inf
    if np.shape(value) == (2,):
        low, high = (number("bounds", end) for end in value)
        if low < high:
            return low, high
    raise ValueError(_must("bounds", "be (low, high) with low < high", repr(value)))


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(_must(name, "be True or False", repr(value)))
    return bool(value)


def probability(name: str, value: object) -> float:
    checked = number(name, value)
    if not 0 < checked < 1:
        hint = f"; for {checked:g}% write {checked / 100:g}" if 1 < checked < 100 else ""
        raise ValueError(_must(name, "lie strictly between 0 and 1", f"{value}{hint}"))
    return checked


def nearest(value: object, options: Iterable[str]) -> list[str]:
    """The few options that are most like a mistyped value, the likeliest first. Case does not count."""
    known = {option.lower(): option for option in reversed(list(options))}
    return [
        known[name] for name in difflib.get_close_matches(str(value).lower(), known, cutoff=_LEAST_LIKENESS)
    ]


def choice(name: str, value: object, options: Iterable[str]) -> str:
    """Check that `value` is one of the `options`. The error suggests the nearest, and lists them all."""
    known = list(options)
    if isinstance(value, str) and value in known:
        return value
    near = nearest(value, known)[:1]
    hint = f" Did you mean {near[0]!r}?" if near else ""
    raise ValueError(f"unknown {name} {value!r}.{hint} The choices are: {', '.join(known)}")


def generator(rng: Seed) -> np.random.Generator:
    """The random generator that a user's `rng` stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(f"rng must be a seed (0 or more), a Generator or None, got {rng!r}") from None


def seed(rng: Seed) -> int:
    """A seed that repeats a random computation. It is `rng` if that is a seed, or else is drawn from it."""
    if isinstance(rng, numbers.Integral) and int(rng) >= 0:
        return int(rng)
    return int(generator(rng).integers(2**31))  # R's integers cannot hold a larger seed.


def optional(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a module of an optional `extra`, or say what to install, and that `purpose` needs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"{purpose} needs {package}, from sequstat's [{extra}] extra: pip install {package}"
        ) from error


def plural(n: int, noun: str) -> str:
    """A number with its noun, such as "1 row" or "2,000 rows"."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"
