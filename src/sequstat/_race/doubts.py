"""The reasons to doubt the result of a race."""

import math
from collections.abc import Sequence

import numpy as np

from .._base import Floats, Notice, quoted
from .._convert import is_binary
from .._design import Design
from .._ustat.doubts import tail_warnings
from .judge import FIRST_SIZE, Duel
from .schedule import RaceRun

#: Omitted items get a warning if they are more than this share of a contender's. They are seldom random, so a
#: candidate could otherwise win by failing on the hard ones.
_NOTABLE_OMISSIONS = 0.01
#: The leader's comparisons with this many of its closest rivals are examined. One rival's heavy tail hints at
#: one that the leader's rows have not met yet. Many more would raise false alarms.
_RIVALS_EXAMINED = 4


def doubts_of_race(run: RaceRun, duels: Sequence[Duel], sizes: Sequence[int]) -> list[Notice]:
    """The first warning of each kind. `duels` has each candidate's contrast with the leader."""
    notices = _of_omissions(run, sizes)
    for k, size in enumerate(sizes):
        notices += _of_one(run, k, size)
    rivals = [k for k, duel in enumerate(duels) if k != run.schedule.leader and not math.isnan(duel.estimate)]
    rivals.sort(key=lambda k: (sizes[k], duels[k].estimate), reverse=True)
    for place, k in enumerate(rivals[:_RIVALS_EXAMINED]):
        notices += _of_a_pair(run, (run.schedule.leader, k), sizes, is_closest=place == 0)
    first_of_each: dict[str, Notice] = {}
    for notice in notices:
        first_of_each.setdefault(notice.code, notice)
    return list(first_of_each.values())


def _of_omissions(run: RaceRun, sizes: Sequence[int]) -> list[Notice]:
    """Warn of the contender that has had the largest share of its items omitted, if that is notable."""
    left = [k for k, size in enumerate(sizes) if size and k not in run.schedule.out]
    shares = {k: 1 - len(run.stores[k].among_first(sizes[k])[1]) / sizes[k] for k in left}
    if max(shares.values(), default=0) <= _NOTABLE_OMISSIONS:
        return []
    k = max(shares, key=shares.__getitem__)
    return [
        Notice(
            "omitted_failures",
            "{name} has no value for {share:.1%} of its {units}, which were omitted. If those differ from "
            "the rest, as slow or hard cases do, the race may have chosen wrongly. Mend them, or give them "
            "a score",
            name=run.design.streams.name(k),
            share=shares[k],
            units=run.design.units.plural,
        )
    ]


def _of_one(run: RaceRun, k: int, size: int) -> list[Notice]:
    """The doubts about candidate k alone: that it has no value, is a counter, or is stored in some order."""
    schedule, name = run.schedule, run.design.streams.name(k)
    notices = []
    is_open = schedule.reason in ("undefined", "exhausted") and k not in schedule.out
    if is_open and (problem := schedule.judge.problem(k, size)):
        notices.append(Notice("undefined", "{name} cannot be compared: {why}", name=name, why=problem))
    if not run.whole:
        return notices
    whole = run.whole[k]
    samples, clusters = run.design.split([whole.rows])
    if _is_a_counter(samples[0]):
        words = "{name} looks like a column of row numbers; if it is not a candidate, leave it out"
        return [*notices, Notice("counts_rows", words, name=name)]
    (units,) = run.design.units.in_order(samples, clusters)
    if size < len(units) and Design().doubts_of_unused([whole._replace(rows=units)], [units[:0]]):
        words = (
            "the stored data of {name} look sorted or drifting, so the first {units}, which the race took, "
            "may not stand for the rest. Pass `shuffle=True`"
        )
        code = "not_independent" if run.design.endless is run.design else "list_in_order"
        notices.append(Notice(code, words, name=name, units=run.design.units.plural))
    return notices


def _is_a_counter(rows: Floats) -> bool:
    """Whether the rows are consecutive whole numbers in any order, and too many for that to be chance."""
    if rows.shape[1] > 1 or len(rows) < FIRST_SIZE or np.ptp(rows) != len(rows) - 1:
        return False
    return bool((np.diff(np.sort(rows[:, 0])) == 1).all())


def _of_a_pair(run: RaceRun, pair: tuple[int, int], sizes: Sequence[int], is_closest: bool) -> list[Notice]:
    """The doubts about the comparison of two candidates. Only the closest pair is tested for its order."""
    judge = run.schedule.judge
    fit = judge.fit(pair, judge.shared((sizes[pair[0]], sizes[pair[1]])))
    if fit is None:
        return []
    statistic, samples = judge.contrast, fit.grouping.samples
    notices = statistic.layout.warnings(samples)
    if not fit.summary.is_census:
        has_no_tail = [statistic.bounded[0] or statistic.has_quantile[0] or all(map(is_binary, samples))]
        notices += tail_warnings(
            run.settings.statistic.labels, has_no_tail, samples, fit.of_rows, is_run=True
        )
        if is_closest:
            notices += fit.grouping.doubts(fit.summary.scalings, is_run=True)
        if not fit.of_rows.sd.any() and not statistic.bounded[0]:
            notices.append(
                Notice("degenerate", "neither has varied, so a rare kind of row may have been missed")
            )
    first, second = (quoted(run.names[k]) for k in pair)
    words = "in comparing {first} (first) with {second} (second): {doubt}"
    return [Notice(one.code, words, first=first, second=second, doubt=one) for one in notices]
