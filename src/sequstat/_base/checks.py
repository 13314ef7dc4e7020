"""Validation of scalar arguments, and the package's warning."""

import contextlib
import contextvars
import difflib
import importlib
import math
import numbers
import sys
import warnings
from collections.abc import Iterable, Iterator
from types import FrameType, ModuleType
from typing import Any

import numpy as np


class SequstatWarning(UserWarning):
    """The result was computed, but its interval or p-value may not mean what it says."""

    __module__ = "sequstat"


_quiet = contextvars.ContextVar("quiet", default=False)


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Leave warnings in the results alone. Unlike `warnings.catch_warnings`, this is safe in threads."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def warn(message: str) -> None:
    """Issue a `SequstatWarning` that points at the caller's own line."""
    if _quiet.get():
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "sequstat":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SequstatWarning, stacklevel=level)


def number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, got {value!r}")
    return float(value)


def positive(name: str, value: Any) -> float:
    if not 0 < number(name, value) < math.inf:
        raise ValueError(f"{name} must be a finite number greater than 0, got {value}")
    return float(value)


def count(name: str, value: Any, minimum: int = 1) -> int:
    """A whole number of at least `minimum`; 1e6 is as good as 1_000_000."""
    if not number(name, value).is_integer() or value < minimum:
        raise ValueError(f"{name} must be a whole number of at least {minimum}, got {value}")
    return int(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def probability(name: str, value: Any) -> float:
    if not 0 < number(name, value) < 1:
        hint = f"; for {value:g}% write {value / 100:g}" if 1 < value < 100 else ""
        raise ValueError(f"{name} must lie strictly between 0 and 1, got {value}{hint}")
    return float(value)


def choice(name: str, value: Any, options: Iterable[str]) -> str:
    """`value` if it is one of `options`; otherwise an error that suggests the nearest."""
    known = list(options)
    if isinstance(value, str) and value in known:
        return value
    near = difflib.get_close_matches(str(value).lower(), known, n=1, cutoff=0.5)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    raise ValueError(f"unknown {name} {value!r}.{hint} The choices are: {', '.join(known)}")


def generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(f"rng must be a seed (0 or more), a Generator or None, got {rng!r}") from None


def seed(rng: Any) -> int:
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
