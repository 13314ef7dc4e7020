"""Watching the random generators that a user's function draws from instead of using its seed.

A generator that was made outside the function is copied into each worker, and the copies give the same
numbers. A global generator that is seeded inside the function is shared by all threads, so each call resets
it for the others. Both show in the generators' states, even where the results are only 0 and 1.
"""

import collections
import contextlib
import copy
import functools
import hashlib
import itertools
import os
import pickle
import random
import types
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

#: The search for a function's generators visits at most this many objects, so that large data do not slow it.
_MOST_OBJECTS = 1000
#: It looks at this many items of each container, so that one long list cannot use up the search.
_MOST_ITEMS = 100
#: A global generator counts as seeded anew if its state is not within this many draws of the earlier one.
#: With fewer, a function that only draws many numbers from it would be taken for one that seeds it.
_MOST_DRAWS = 2**24
#: Those draws are made so many at a time, which limits the memory that they take.
_DRAWS_AT_A_TIME = 2**16

_Generator = np.random.Generator | np.random.RandomState | np.random.BitGenerator | random.Random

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


@contextlib.contextmanager
def noting_draws(function: object) -> Iterator[list[Draw]]:
    """Give a list that holds, after the block, a `Draw` for each generator of the function that has moved."""
    draws: list[Draw] = []
    generators = [_numpys_global(), random, *_within_reach(function)]
    watched = {id(one): one for one in generators if _WATCHERS.setdefault(id(one), draws) is draws}
    try:
        states = [_digest(one) for one in watched.values()]
        yield draws
        for one, before in zip(watched.values(), states, strict=True):
            if (after := _digest(one)) != before:
                after = b"" if type(one) is np.random.Generator else after
                draws.append(Draw(os.getpid(), generators.index(one), before, after))
    finally:
        for key in watched:
            del _WATCHERS[key]


def are_of_copies(draws: Sequence[Draw]) -> bool:
    """Whether several calls have drawn the same numbers, each from its own copy of a generator."""
    places = {draw.place for draw in draws}
    return any(_repeat([draw for draw in draws if draw.place == place]) for place in places)


def _repeat(draws: Sequence[Draw]) -> bool:
    """Whether some of these draws, which are all from one generator or its copies, are the same."""
    steps = {(draw.before, draw.after) for draw in draws}
    # One draw in each process may only have built a table, which is meant to be the same in all of them.
    is_set_up = len(steps) == 1 and len(draws) == len({draw.process for draw in draws})
    # If one state has led to several others, the calls seed the generator, and its earlier state is unused.
    is_seeded = len({before for before, _ in steps}) < len(steps)
    return len(steps) < len(draws) and not is_set_up and not is_seeded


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


class GlobalGenerators:
    """The states of this process's global generators at one moment."""

    def __init__(self) -> None:
        self._earlier = _global_copies()

    def seeded_since(self) -> str | None:
        """The name of a module whose generator has been seeded since that moment, or None."""
        now = _global_copies()
        return next((name for name in now if not _leads_to(self._earlier[name], now[name])), None)


def _numpys_global() -> np.random.BitGenerator:
    return np.random.get_bit_generator()  # type: ignore[attr-defined]


def _global_copies() -> dict[str, np.random.BitGenerator]:
    """A copy of each global generator, by the name of its module."""
    numpys = _numpys_global()
    with numpys.lock:
        of_numpy = copy.copy(numpys)
    *key, position = random.getstate()[1]
    of_python = np.random.MT19937(0)
    of_python.state = {
        "bit_generator": "MT19937",
        "state": {"key": np.array(key, np.uint32), "pos": position},
    }
    return {"np.random": of_numpy, "random": of_python}


def _leads_to(earlier: np.random.BitGenerator, later: np.random.BitGenerator) -> bool:
    """Whether drawing from one generator soon gives the next two numbers of the other. Both are used up."""
    first, second = later.random_raw(2)
    numbers = earlier.random_raw(2)
    for _ in range(_MOST_DRAWS // _DRAWS_AT_A_TIME + 1):
        if (numbers[1:][numbers[:-1] == first] == second).any():
            return True
        numbers = np.concatenate([numbers[-1:], earlier.random_raw(_DRAWS_AT_A_TIME)])
    return False
