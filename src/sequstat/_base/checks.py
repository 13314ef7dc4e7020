"""Checks of scalar arguments. Each returns the value in its plain form, or raises an error that names it."""

import difflib
import importlib
import math
import numbers
from collections.abc import Iterable
from types import ModuleType

import numpy as np

from .messages import Message
from .types import Seed


def _must(name: str, rule: str, got: str) -> Message:
    return Message("`{name}` must {rule}, got {got}", name=name, rule=rule, got=got)


def number(name: str, value: object) -> float:
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real):
        raise TypeError(_must(name, "be a number", repr(value)))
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
    """A whole number of at least `minimum`; 1e6 is as good as 1_000_000."""
    checked = number(name, value)
    if not checked.is_integer() or checked < minimum:
        raise ValueError(_must(name, f"be a whole number of at least {minimum}", f"{value}"))
    return int(value) if isinstance(value, numbers.Integral) else int(checked)


def optional_count(name: str, value: object, minimum: int = 1) -> int | None:
    return None if value is None else count(name, value, minimum)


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


def choice(name: str, value: object, options: Iterable[str]) -> str:
    """`value` if it is one of `options`; otherwise an error that suggests the nearest."""
    known = list(options)
    if isinstance(value, str) and value in known:
        return value
    near = difflib.get_close_matches(str(value).lower(), known, n=1, cutoff=0.5)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    raise ValueError(f"unknown {name} {value!r}.{hint} The choices are: {', '.join(known)}")


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(f"rng must be a seed (0 or more), a Generator or None, got {rng!r}") from None


def seed(rng: Seed) -> int:
    """A number that repeats a random computation: `rng` itself if it is one, else drawn from it."""
    if isinstance(rng, numbers.Integral) and int(rng) >= 0:
        return int(rng)
    return int(generator(rng).integers(2**31))  # small enough for R and JSON


def optional(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a module of an optional extra, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"{purpose} needs {package}, from sequstat's [{extra}] extra: pip install {package}"
        ) from error


def plural(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"
