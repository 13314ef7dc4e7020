"""`compare`, which times two Python functions as `sequstat compare` times two commands."""

import gc
import inspect
import itertools
import os
import time
from collections.abc import Callable, Iterator, Sequence

from .._base import Message, Notice, Seed, context_manager, warn
from .comparison import Comparison
from .pairs import TOLERANCE, WARMUP, checked_names, time_in_pairs

#: A quick function is called often enough for one timing to last this many seconds. A shorter timing would be
#: blurred by the clock, and in a longer one the machine's speed would drift more within a pair.
_LEAST_SECONDS = 0.001
#: The calls are not repeated beyond this many seconds a timing, set-up included, even if the other function
#: is far quicker.
_MOST_SECONDS = 0.02

_NAMES = ("old", "new")

Function = Callable[..., object]


def compare(
    old: Function,
    new: Function,
    *,
    typical: bool = False,
    tolerance: float = TOLERANCE,
    setup: Function | Sequence[Function] | None = None,
    names: Sequence[str] = _NAMES,
    warmup: int = WARMUP,
    confidence_level: float = 0.95,
    min_n: float | None = None,
    max_n: float | None = None,
    max_time: float | None = None,
    rng: Seed = None,
    state: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> Comparison:
    """Time two functions in adjacent pairs, until the new one is known to be slower, faster or the same.

    A quick function is called many times in each timing, and both are called equally often. As in `timeit`,
    the garbage collector is off during a timing. An exception from either function is raised as it is.

    Parameters
    ----------
    old, new : callable
        The two versions. They take no arguments, or else the value that `setup` returns.
    typical : bool, default False
        By default the ratio is that of the mean times. If True, it is the typical ratio of a pair, which
        needs far fewer pairs on a noisy machine, but overlooks a change that slows only a few calls.
    tolerance : float, default 0.02
        Ratios within 1 ± this are the same. With 0, only a difference or a limit ends the comparison.
    setup : callable or (callable, callable), optional
        A function to call before every call of `old` or `new`, which is not timed. Give a pair to set up the
        two separately. A function that needs an argument gets what its set-up returns, such as a fresh list
        to sort in place. If the argument is optional, that is an error, since the set-up may have returned a
        value by accident.
    names : (str, str), default ("old", "new")
        The names of the two versions in the result.
    warmup : int, default 3
        This many pairs are discarded first.
    confidence_level : float, default 0.95
        At 0.95, at most 5% of comparisons give a wrong verdict.
    min_n, max_n : int, optional
        These limit the number of timings of the two together.
    max_time : float, optional
        The comparison ends undecided after this many seconds, once the pair under way has ended.
    rng : int or numpy.random.Generator, optional
        This seeds the order within the pairs.
    state : path-like, optional
        Every pair is saved in this file, and the comparison resumes from it if it exists. The file knows
        the functions only by name, so use a new one after changing their code, set-up or input. Two lambdas
        need `names` of their own.
    progress : bool, default False
        If True, a line shows the ratio and its interval as they narrow.

    Returns
    -------
    Comparison
        It holds the verdict, the ratio of the new time to the old, its interval, and a sentence.

    Raises
    ------
    TypeError
        If a function cannot be called as described, or returns a coroutine or a generator, which has not run.
    ValueError
        If an option is wrong, or if `max_time` comes before the second pair.

    Warns
    -----
    SequstatWarning
        If a limit or Ctrl-C ends the comparison before it has a verdict, and for the result's `warnings`.

    Examples
    --------
    >>> import sequstat as su
    >>> su.compare(lambda: sum(range(100)), lambda: sum(range(1000)), typical=True).verdict
    'above'
    """
    given = dict(locals())
    setups = list(setup) if isinstance(setup, Sequence) else [setup, setup]
    if len(setups) != 2 or not all(one is None or callable(one) for one in setups):
        raise TypeError(Message("`setup=` must be a function, or a pair of them; got {got}", got=repr(setup)))
    both = _Repeated([_Timed(old, setups[0], "old"), _Timed(new, setups[1], "new")])
    timers = [lambda seed: both.seconds(0), lambda seed: both.seconds(1)]
    result = time_in_pairs(timers, _labels([old, new], names, state is not None), given, stays_in_thread=True)
    warn(*result.warnings)
    if not result._run.converged:
        warn(Notice("no_verdict", "the comparison was cut short, and is {summary}", summary=result.summary))
    return result


def _labels(functions: Sequence[Function], names: Sequence[str], is_saved: bool) -> Sequence[str]:
    """What the printout and a state file call the two functions. A state file must tell them apart."""
    labels = [getattr(one, "__qualname__", type(one).__name__) for one in functions]
    if not is_saved or labels[0] != labels[1]:
        return labels
    if tuple(names) == _NAMES:
        words = "both functions are called {label}, so a state file could not tell them apart; give `names=`"
        raise ValueError(Message(words, label=labels[0]))
    return checked_names(names, 2)


class _Timed:
    """One function, with its set-up."""

    def __init__(self, function: Function, setup: Function | None, name: str) -> None:
        if not callable(function):
            raise TypeError(f"{name} must be a function to time, such as lambda: f(x); got {function!r}")
        self._function, self._setup, self._name = function, setup, name
        self._accepts_argument = _can_be_called(function, 1)
        self._needs_argument = not _can_be_called(function, 0)
        if self._needs_argument and setup is None:
            raise TypeError(
                Message("{name} needs an argument; give lambda: f(x), or `setup=` to make one", name=name)
            )

    def call_once(self) -> None:
        """Make a first call, which is not timed since it may compile or load something."""
        with _collector_off():
            returned = self._function(*self._prepare())
        if inspect.isgenerator(returned) or inspect.iscoroutine(returned) or inspect.isasyncgen(returned):
            if inspect.iscoroutine(returned):
                returned.close()
            raise TypeError(
                f"calling {self._name} would not run its body, since it returns a coroutine or a generator. "
                "Time a function that runs it, such as lambda: asyncio.run(f()) or lambda: list(f())"
            )

    def _prepare(self) -> tuple[object, ...]:
        """Call the set-up, and return the arguments for one call."""
        prepared = None if self._setup is None else self._setup()
        if self._needs_argument:
            return (prepared,)
        if self._accepts_argument and prepared is not None:
            raise TypeError(
                f"the set-up returned a value, but it is not clear whether {self._name} should get it. To "
                "pass it, time lambda x: f(x). To leave it out, time lambda: f()"
            )
        return ()

    def seconds(self, count: int) -> float:
        """The time that `count` calls take, with the garbage collector off."""
        with _collector_off():
            return self._in_one_loop(count) if self._setup is None else self._one_by_one(count)

    def _in_one_loop(self, count: int) -> float:
        function, start = self._function, time.perf_counter()
        for _ in itertools.repeat(None, count):
            function()
        return time.perf_counter() - start

    def _one_by_one(self, count: int) -> float:
        function, clock, total = self._function, time.perf_counter, 0.0
        for _ in range(count):
            arguments = self._prepare()
            start = clock()
            function(*arguments)
            total += clock() - start
        return total


@context_manager
def _collector_off() -> Iterator[None]:
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _can_be_called(function: Function, n_arguments: int) -> bool:
    """Whether the function takes this many arguments. If it has no signature, assume that it does."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return True
    try:
        signature.bind(*[None] * n_arguments)
    except TypeError:
        return False
    return True


class _Repeated:
    """The two functions, and the number of calls in each timing of either, which is found at the first."""

    def __init__(self, functions: Sequence[_Timed]) -> None:
        self._functions = functions
        self._count = 0

    def seconds(self, k: int) -> float:
        """The seconds that one call of function k takes, on average over one timing."""
        self._count = self._count or self._enough_calls()
        return self._functions[k].seconds(self._count) / self._count

    def _enough_calls(self) -> int:
        for one in self._functions:
            one.call_once()
        count = 1
        while True:
            start = time.perf_counter()
            quickest = min(one.seconds(count) for one in self._functions)
            if quickest >= _LEAST_SECONDS or time.perf_counter() - start >= _MOST_SECONDS:
                return count
            count *= 2
