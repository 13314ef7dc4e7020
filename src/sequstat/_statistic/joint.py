"""The sense in which the intervals of a list of statistics hold, and what that asks of each."""

import math
from collections.abc import Sequence

from .._base import checks

#: The values of the option `joint`, each with the words in which a printout says what holds.
JOINT = {
    "region": "all hold together, as do those of any linear combination",
    "intervals": "all hold together",
    "none": "each holds on its own",
}
#: If only some statistics have a target, the others share this part of the error rate. A larger part would
#: let statistics that are merely reported lengthen the run.
_SHARE_OF_THE_REST = 0.1


def checked_joint(given: object) -> str | None:
    return None if given is None else checks.choice("joint", given, JOINT)


def shared_level(level: float, share: float, is_one_sided: bool = False) -> float:
    """The level of one of several intervals that are to hold together, if it has this share of the errors.

    This is Šidák's level, which is safe for two-sided normal intervals under any correlation. One-sided ones
    get Bonferroni's.
    """
    each = 1 - (1 - level) * share if is_one_sided else level**share
    return min(each, math.nextafter(1.0, 0.0))


def own_levels(joint: str | None, level: float, is_aimed_at: Sequence[bool]) -> tuple[float, ...]:
    """The level of each statistic of a run, given whether it has a target or a threshold."""
    count, n_aimed = len(is_aimed_at), sum(is_aimed_at)
    if joint != "intervals":
        return (level,) * count
    rest = 0.0 if n_aimed == count else _SHARE_OF_THE_REST
    shares = [(1 - rest) / n_aimed if is_aimed else rest / (count - n_aimed) for is_aimed in is_aimed_at]
    return tuple(shared_level(level, share) for share in shares)
