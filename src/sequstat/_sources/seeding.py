"""Finding the calls that seed a global generator while other calls in this process draw from it.

    def simulate(seed):
        np.random.seed(seed)
        return np.random.normal()

On threads, another call may seed the generator between these two lines. Three things must hold for a warning:

1. The generator has been seeded: drawing from a copy of its earlier state does not lead to its present one.
2. It is drawn from: when a call ends, its state is not one that seeding leaves.
3. Another call could come between. It cannot if a coroutine seeds and draws without an `await`.
"""

import collections
import copy
import pickle
import random
import types
from collections.abc import Coroutine, Generator, Set
from typing import Any

import numpy as np

#: A global generator counts as seeded anew if its state is not within this many draws of the earlier one.
#: With fewer, a function that only draws many numbers from it would be taken for one that seeds it.
_MOST_DRAWS = 2**24
#: Those draws are made so many at a time, which limits the memory that they take.
_DRAWS_AT_A_TIME = 2**16
#: Seeding a Mersenne Twister from a sequence, as Python does, leaves this as the first word of its state.
_FIRST_WORD = 2**31


class GlobalGenerators:
    """A watch on this process's global generators, which begins before the first call."""

    def __init__(self) -> None:
        self._earlier = _global_copies()
        self._seeded: set[str] | None = None
        #: The name of a module whose generator the calls may reset for each other, or None.
        self.shared_module: str | None = None

    def note_call(self, undisturbed: Set[str] = frozenset()) -> None:
        """Look at the generators after a call. No other call could disturb its use of those `undisturbed`."""
        if self._seeded is None:
            now = _global_copies()
            self._seeded = {name for name in now if not _leads_to(self._earlier[name], now[name])}
        for name in sorted(self._seeded - undisturbed):
            if not self.shared_module and not _is_just_seeded(_global_copies()[name]):
                self.shared_module = name


@types.coroutine
def in_turns(call: Coroutine[Any, Any, object]) -> Generator[Any, Any, tuple[object, set[str]]]:
    """Await a call, and also return the modules whose generator it drew from, and used in one turn only.

    A turn lasts from one `await` to the next, and no other coroutine runs meanwhile.
    """
    turns: dict[str, list[bool]] = collections.defaultdict(list)
    resume: Any = call.send
    sent: object = None
    while True:
        before = _states()
        try:
            awaited, ended = resume(sent), None
        except StopIteration as stop:
            awaited, ended = None, stop
        for name, state in _states().items():
            if state != before[name]:
                turns[name].append(not _is_just_seeded(_global_copies()[name]))
        if ended is not None:
            return ended.value, {name for name, has_drawn in turns.items() if has_drawn == [True]}
        try:
            resume, sent = call.send, (yield awaited)
        except BaseException as error:  # A cancellation is for the call to answer.
            resume, sent = call.throw, error


def _states() -> dict[str, object]:
    return {"np.random": pickle.dumps(numpys_global().state), "random": random.getstate()}


def _is_just_seeded(generator: np.random.BitGenerator) -> bool:
    """Whether nothing has been drawn since the generator was seeded. The first draw changes every word."""
    if not isinstance(generator, np.random.MT19937):
        return False
    words = generator.state["state"]["key"]
    # An integer seed becomes the first word.
    seeded: Any = np.random.RandomState(words[0]).get_state()
    return bool(words[0] == _FIRST_WORD) or np.array_equal(words, seeded[1])


def numpys_global() -> np.random.BitGenerator:
    return np.random.get_bit_generator()  # type: ignore[attr-defined]


def _global_copies() -> dict[str, np.random.BitGenerator]:
    """A copy of each global generator, by the name of its module."""
    numpys = numpys_global()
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
