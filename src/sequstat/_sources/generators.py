"""Finding the calls of a user's function that draw from copies of one random generator.

    g = np.random.default_rng(5)
    su.source(lambda seed: g.random() < 0.3, n_jobs=2)

Here each worker gets a copy of `g`, so both give the same numbers. Results of 0 and 1 hide that, but the
states of the copies show it. There are three steps:

1. `_within_reach` finds `g` among the objects that the function refers to.
2. `noting_draws` notes, in the worker, the state of `g` before and after each of the first calls.
3. `are_of_copies` compares those notes, and sees that two calls began from the same state.
"""

import collections
import contextlib
import functools
import hashlib
import itertools
import math
import os
import pickle
import random
import types
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base import context_manager
from .seeding import numpys_global

#: The search for a function's generators visits at most this many objects, so that large data do not slow it.
_MOST_OBJECTS = 1000
#: It looks at this many items of each container, so that one long list cannot use up the search.
_MOST_ITEMS = 100

#: A function that uses no names but these and those of numbers draws nothing.
_ARITHMETIC = {"math", "np", "numpy", "float", "abs", "min", "max", "round", *dir(math)}

#: These kinds have no method that seeds them anew. A `SeedSequence` moves each time that it spawns.
_SeededOnce = np.random.Generator | np.random.SeedSequence
_Generator = _SeededOnce | np.random.RandomState | np.random.BitGenerator | random.Random

#: The call that watches each generator in this process, by the generator's id. Calls that overlap on one
#: generator could see the same states without getting the same numbers, so only one of them watches it.
_WATCHERS: dict[int, object] = {}


class Draw(NamedTuple):
    """One call's use of one generator that it did not make itself."""

    process: int
    #: The generator's place among those that the function can reach.
    place: int
    #: Digests of the generator's state. `after` is empty for a kind of generator that cannot be seeded anew.
    before: bytes
    after: bytes


@context_manager
def noting_draws(function: object) -> Iterator[list[Draw]]:
    """Give a list that holds, after the block, a `Draw` for each generator of the function that has moved."""
    draws: list[Draw] = []
    generators = [numpys_global(), random, *_within_reach(function)]
    watched = {id(one): one for one in generators if _WATCHERS.setdefault(id(one), draws) is draws}
    try:
        states = [_digest(one) for one in watched.values()]
        yield draws
        for one, before in zip(watched.values(), states, strict=True):
            if (after := _digest(one)) != before:
                after = b"" if isinstance(one, _SeededOnce) else after
                draws.append(Draw(os.getpid(), generators.index(one), before, after))
    finally:
        for key in watched:
            del _WATCHERS[key]


def are_of_copies(draws: Sequence[Draw]) -> bool:
    """Whether several calls have drawn the same numbers, each from its own copy of a generator."""
    places = {draw.place for draw in draws}
    return any(_repeat([draw for draw in draws if draw.place == place]) for place in places)


def _repeat(draws: Sequence[Draw]) -> bool:
    """Whether some of these draws, which are all from one generator or its copies, are the same.

    Each draw is a step from one state to another. With two workers, the steps may be these:

        first worker   second worker
        A→B, B→C       D→E, E→F       No step comes twice, so the generators are different.
        A→B, B→C       A→B, B→C       The generators are copies.
        A→B            A→B            Each worker has built the same table once, and then drawn no more.
        A→B, B→C       A→D, D→C       The calls seed the generator, since A has led to both B and D.
    """
    steps = {(draw.before, draw.after) for draw in draws}
    if len(steps) == len(draws):
        return False
    is_one_table = len(steps) == 1 and len(draws) == len({draw.process for draw in draws})
    is_seeded = len({before for before, _ in steps}) < len(steps)
    return not is_one_table and not is_seeded


def is_formula(function: object) -> bool:
    """Whether a function surely draws nothing, since it uses only arithmetic, as `math.pi / 4` does."""
    if not isinstance(function, types.FunctionType) or function.__defaults__ or function.__kwdefaults__:
        return False
    outside = [function.__globals__.get(name) for name in set(_names_in(function.__code__)) - _ARITHMETIC]
    with contextlib.suppress(ValueError):  # A captured variable may have no value.
        outside += [cell.cell_contents for cell in function.__closure__ or ()]
        return all(isinstance(one, int | float) for one in outside)
    return False


def _digest(generator: Any) -> bytes:
    """A digest of a generator's state. It is empty for one that has none, such as `random.SystemRandom`."""
    with contextlib.suppress(Exception):
        is_pythons = hasattr(generator, "getstate")
        state = generator.getstate() if is_pythons else generator
        return hashlib.sha256(pickle.dumps(state)).digest()
    return b""


def _within_reach(function: object) -> list[object]:
    """The generators that a function can reach through its variables, its arguments and their attributes."""
    seen, waiting = {id(function): function}, collections.deque([function])
    while waiting and len(seen) < _MOST_OBJECTS:
        with contextlib.suppress(Exception):  # A user's object may raise anything when it is looked into.
            for part in _parts(waiting.popleft()):
                if id(part) not in seen and not isinstance(part, str | int | float):
                    seen[id(part)] = part
                    waiting.append(part)
    return [one for one in seen.values() if issubclass(type(one), _Generator)]


def _parts(value: Any) -> Iterable[object]:
    """The objects that a function or another object refers to."""
    if isinstance(value, types.FunctionType):
        names = _names_in(value.__code__)
        named = [value.__globals__.get(name) for name in names]
        modules = [vars(one) for one in named if isinstance(one, types.ModuleType)]
        named += [module.get(name) for module in modules for name in names]
        return [*(value.__closure__ or ()), value.__defaults__, value.__kwdefaults__, *named]
    if isinstance(value, types.CellType):
        return [value.cell_contents]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, dict | list | tuple):
        return list(itertools.islice(value.values() if isinstance(value, dict) else value, _MOST_ITEMS))
    if isinstance(value, types.ModuleType | _Generator):
        return []
    if isinstance(value, type):
        return list(vars(value).values())
    if hasattr(type(value), "__self__"):  # This is a bound method.
        return [value.__self__, getattr(value, "__func__", None)]
    return [vars(value), type(value)]


def _names_in(code: types.CodeType) -> list[str]:
    """The global names and attributes that the code uses, including those of the functions within it."""
    inner = [one for one in code.co_consts if isinstance(one, types.CodeType)]
    return [*code.co_names, *(name for one in inner for name in _names_in(one))]
