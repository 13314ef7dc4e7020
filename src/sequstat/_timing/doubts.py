"""The warnings about timings, which comparisons of two versions, of many and of saved files share."""

import math
from collections.abc import Iterable

from .._base import Floats, Notice
from .._statistic import Threshold

#: If the two ratios suggest different verdicts, they must also be further apart than this share to disagree.
#: A smaller gap often comes from stray slow runs on a busy machine.
_PLAIN_GAP = 0.06
#: In pairs, any gap beyond the tolerance counts if it is this many of its own standard errors.
_CLEAR_GAP = 2.0


def of_timings(run_warnings: Iterable[Notice], is_all_resumed: bool) -> list[Notice]:
    """The warnings of interleaved timings, given those of the run or race that took them.

    Of the latter, only that of heavy tails is passed on. The others would tell of the machine's drift, which
    the interleaving cancels.
    """
    notices = []
    if any(notice.code == "heavy_tails" for notice in run_warnings):
        words = "a few slow runs supply most of the variance; a quieter machine would give a surer answer"
        notices.append(Notice("heavy_tails", words))
    if is_all_resumed:
        words = "nothing was timed, and all the times are from the state file; after a change, use a new one"
        notices.append(Notice("nothing_timed", words))
    return notices


def plainly_disagree(of_means: float, typical: float, tolerance: float) -> bool:
    """Whether the two ratios are far apart, and would give different verdicts if they were exact."""
    band = Threshold(1 - tolerance, 1 + tolerance)
    if band.verdict(of_means, of_means) == band.verdict(typical, typical):
        return False
    return _are_apart(of_means, typical, max(_PLAIN_GAP, tolerance))


def _are_apart(first: float, second: float, share: float) -> bool:
    return max(first, second) > math.exp(share) * min(first, second)


def disagreement(times: Floats, typical: float, tolerance: float) -> list[Notice]:
    """Warn if the ratio of the means of these pairs is not their typical ratio.

    If one version is a constant factor slower, each pair's excess over that factor is as likely to be
    positive as negative. Their sum then has the root of their sum of squares as its standard error.
    """
    old, new = times.T
    of_means, excess = new.mean() / old.mean(), new - typical * old
    is_clear = abs(excess.sum()) > _CLEAR_GAP * math.hypot(*excess)
    is_beyond_tolerance = _are_apart(of_means, typical, tolerance)
    if (is_clear and is_beyond_tolerance) or plainly_disagree(of_means, typical, tolerance):
        return [ratios_disagree(of_means, typical)]
    return []


def ratios_disagree(of_means: float, typical: float, whose: str = "") -> Notice:
    """The warning itself. `whose` names the benchmark, if there are several, as in " of 'parse'"."""
    return Notice(
        "ratios_disagree",
        "the mean time{whose} changed by {means:+.1%}, but the typical time by {typical:+.1%}. Some runs may "
        "have been much slower than the rest. If such runs matter, leave out `typical=True`",
        whose=whose,
        means=of_means - 1,
        typical=typical - 1,
    )
