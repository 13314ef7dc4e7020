"""Timing an old and a new version in adjacent pairs, until there is a verdict on their ratio."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, cast

import numpy as np

from .._base import Floats, Message, checks, context_manager, quietly
from .._convert import Labelled
from .._rules.calibrated.deciding import VERDICT_TUNED_N
from .._rules.calibrated.rule import Anytime
from .._run.result import SequentialResult
from .._sequential.sample_until import sample_until
from .._sources.function import source
from .comparison import Comparison, comparison_of
from .ratios import TypicalRatio, mean_ratio
from .words import Change

#: By default, this many runs of whatever is timed are discarded first, since caches may still be cold.
WARMUP = 3
#: By default, ratios this near 1 are the same.
TOLERANCE = 0.02
#: A run ends undecided once its half-width is this share of the tolerance. Otherwise a ratio at the very edge
#: of the band would keep it going for ever.
_UNDECIDED_SHARE = 0.5

#: A function of a seed that runs something once, and returns the seconds that it took.
Timer = Callable[[int], float]


class TimedPair:
    """A function of a seed that times the old and the new version, and returns one row with both times.

    The two run one right after the other, and the seed decides which goes first. So any drift in the
    machine's speed falls on both alike.
    """

    def __init__(self, timers: Sequence[Timer], warmup: int) -> None:
        """`warmup` is the number of pairs to discard first."""
        self._timers, self._warmup = timers, warmup

    def __call__(self, seed: int) -> Labelled:
        while self._warmup:
            # The warm-up has other seeds, since a command might cache its answer for the real one.
            self._time_both(seed ^ self._warmup)
            self._warmup -= 1
        return Labelled(np.array([self._time_both(seed)]), unit="s")

    def _time_both(self, seed: int) -> list[float]:
        """The seconds that the old and the new version take, in that order whichever ran first."""
        seconds = [0.0, 0.0]
        for k in (0, 1) if seed % 2 else (1, 0):
            seconds[k] = self._timers[k](seed)
        return seconds


def checked_tolerance(given: object) -> float:
    tolerance = checks.finite("tolerance", given)
    if not 0 <= tolerance < 1:
        raise ValueError(Message("`tolerance=` is a share, such as 0.02 for 2%; got {got:g}", got=tolerance))
    return tolerance


def time_in_pairs(
    timers: Sequence[Timer], labels: Sequence[str], given: Mapping[str, Any], stays_in_thread: bool = False
) -> Comparison:
    """Compare two timers, which a state file knows by their `labels`. `given` has the keywords of `compare`.

    An exception carries the comparison so far as its `partial_result`, if there is one.
    """
    tolerance, level = checked_tolerance(given["tolerance"]), given["confidence_level"]
    is_typical = checks.flag("typical", given["typical"])
    names = checked_names(given["names"], 2)
    pair = TimedPair(timers, checks.count("warmup", given["warmup"], 0))
    timings = dataclasses.replace(
        source(pair, rng=given["rng"]), labels=tuple(labels), is_command=True, stays_in_thread=stays_in_thread
    )
    options = {name: given[name] for name in ("max_time", "state", "progress")}
    options |= _limits_in_pairs(given["min_n"], given["max_n"])

    def presented(run: SequentialResult[float]) -> Comparison:
        observations = run.observations
        assert observations is not None
        times = observations[["value_0", "value_1"]].to_numpy()
        other = on_all(times, not is_typical, tolerance, level) if is_typical or not run.verdict else None
        return comparison_of(run, times, other, names, labels, tolerance, is_typical)

    with presenting_partial_result(presented):
        half_width = _UNDECIDED_SHARE * tolerance or None
        return presented(run_on(timings, is_typical, tolerance, level, half_width=half_width, **options))


def _limits_in_pairs(min_n: float | None, max_n: float | None) -> dict[str, int | None]:
    """The caller counts the runs of both versions, whereas the sequential run counts pairs."""
    least = None if min_n is None else checks.count("min_n", min_n)
    most = None if max_n is None else checks.count("max_n", max_n, 4)
    if least and most and least > most:
        raise ValueError(Message("`min_n` {least} is above `max_n` {most}", least=least, most=most))
    if most and least == most:  # An odd number cannot be met, so both are rounded down.
        return {"min_n": most // 2, "max_n": most // 2}
    return {"min_n": least and math.ceil(least / 2), "max_n": most and most // 2}


@context_manager
def presenting_partial_result(present: Callable[[Any], object]) -> Iterator[None]:
    """If an exception carries the run so far, put that into the form which the finished run would have."""
    try:
        yield
    except Exception as error:
        if (partial := getattr(error, "partial_result", None)) is not None:
            vars(error)["partial_result"] = present(partial)
        raise


def checked_names(names: Sequence[str], count: int) -> tuple[str, ...]:
    if isinstance(names, str) or len(set(names)) != count or len(names) != count:
        raise ValueError(
            Message("`names=` needs {count} different names, such as main and branch", count=count)
        )
    return tuple(map(str, names))


def run_on(
    pairs: object, is_typical: bool, tolerance: float, level: float, **options: Any
) -> SequentialResult[float]:
    """Run to a verdict on a source of (old, new) times. Its warnings are kept, but not issued."""
    statistic = cast(Any, TypicalRatio()) if is_typical else mean_ratio
    band, rule = (1 - tolerance, 1 + tolerance), Anytime(tuned_n=VERDICT_TUNED_N)
    with quietly():
        return sample_until(statistic, pairs, threshold=band, confidence_level=level, rule=rule, **options)


def on_all(times: Floats, is_typical: bool, tolerance: float, level: float) -> Change:
    """What one of the two ratios shows on all these pairs, by the interval that holds at every look."""
    run = run_on(times, is_typical, tolerance, level, min_n=len(times), max_n=len(times))
    return Change(run.estimate, *run.interval, run.verdict)
