"""Turning the state of a race into its result."""

import math
from collections.abc import Mapping, Sequence

from .._base import Message, Notice, quoted
from .._convert import is_binary, shown_unit
from .._run.run import UsedCalls
from .._run.store import Store
from .._ustat.doubts import tail_warnings
from .entrants import Entrants
from .judge import Duel
from .result import Race
from .schedule import RaceRun

#: Omitted calls get a warning if they are more than this share of a contender's calls. Failures are seldom
#: random, so a candidate could otherwise win by failing on the hard items.
_NOTABLE_OMISSIONS = 0.01

#: The words for a race that has no winner, by its `reason`.
_WITHOUT_A_WINNER = {
    "exhausted": "the {data} ran out before a winner was shown",
    "max_n": "`max_n` came before a winner was shown",
    "max_time": "`max_time` came before a winner was shown",
    "interrupted": "the race was interrupted before a winner was shown",
}
_IF_A_WHOLE_LIST = Message("if they are the whole list that you care about, give `population_size=`")


def report(run: RaceRun, field: Entrants, order: Sequence[int]) -> Race:
    """Build the result of the race as it stands. Stream k is the candidate at the position `order[k]`."""
    schedule, aim = run.schedule, run.aim
    reason = schedule.reason if schedule.done else "interrupted"
    sizes, leader = schedule.reached(), schedule.leader
    #: The stream of each candidate, by its name and in the caller's order.
    streams = {field.names[order[k]]: k for k in sorted(range(len(order)), key=order.__getitem__)}
    duels = [_final_duel(run, k, sizes) for k in range(len(order))]
    n_rows = [len(schedule.judge.items(k, n)[0]) for k, n in enumerate(sizes)]
    n_omitted = list(map(_n_omitted, run.stores, sizes))
    n_offered = [kept + omitted for kept, omitted in zip(n_rows, n_omitted, strict=True)]
    calls = run.used_calls(n_offered) if run.used_calls else {}
    notices = [notice for doubts in run.source_doubts for notice in doubts(n_offered)]
    notices += _omission_warnings(run, calls) + _doubts(run, duels, sizes)
    message = _message(run, reason)
    may_be_a_list = run.design.endless is run.design and (run.whole or run.has_items)
    leading = field.names[order[leader]] if schedule.trace else None
    return Race(
        statistic=run.settings.statistic.labels[0],
        best=leading if reason == "decided" else None,
        contenders=tuple(name for name, k in streams.items() if k not in schedule.out),
        leader=leading,
        sizes={name: n_rows[k] for name, k in streams.items()},
        estimates={name: schedule.judge.own_estimate(k, sizes[k])[0] for name, k in streams.items()},
        differences={name: aim.as_difference(duels[k].estimate) for name, k in streams.items()},
        bounds={name: aim.as_difference(duels[k].high) for name, k in streams.items()},
        n=sum(n_rows),
        converged=reason == "decided",
        reason=reason,
        message=str(message),
        tolerance=None if aim.is_relative else aim.tolerance,
        relative_tolerance=aim.tolerance if aim.is_relative else None,
        minimize=aim.minimize,
        confidence_level=run.settings.goal.level,
        design=str(run.design),
        n_omitted=sum(n_omitted) + field.n_left_out,
        n_failed=sum(len(one.errors) for one in calls.values()),
        n_resumed=None if run.resumed is None else sum(map(min, n_rows, run.resumed)),
        warnings=tuple(notices),
        unit=shown_unit([store.unit for store in run.stores]),
        _message=message,
        _hint=_IF_A_WHOLE_LIST if reason == "exhausted" and may_be_a_list else "",
        _running=tuple(field.names[order[k]] for k in ([] if reason == "decided" else schedule.running)),
        _beaten_by={field.names[order[k]]: field.names[order[j]] for k, j in schedule.out.items()},
        _calls={order[k]: calls[k] for k in sorted(calls, key=order.__getitem__)},
    )


def _n_omitted(store: Store, n_items: int) -> int:
    """The number of rows that were omitted among the store's first items."""
    rows, places = store.among_first(n_items)
    n_lost_after = n_items - (int(places[-1]) + 1 if len(places) else 0)
    return store.omitted_before(len(rows)) + n_lost_after


def _final_duel(run: RaceRun, k: int, sizes: Sequence[int]) -> Duel:
    """The contrast of candidate k with the leader on all their rows, and the bound at the last look."""
    schedule, aim = run.schedule, run.aim
    if not schedule.trace:
        return Duel()
    if k == schedule.leader:
        return Duel(aim.neutral, aim.neutral, aim.neutral)
    pair = aim.in_order(k, schedule.leader)
    latest = schedule.judge.duel(pair, schedule.judge.shared((sizes[pair[0]], sizes[pair[1]])))
    # Both bounds hold. The earlier one may be what let the candidate rest, while the leader went on.
    earlier = schedule.settled_bound(k)
    return latest._replace(high=min(latest.high, earlier))


def _message(run: RaceRun, reason: str) -> str:
    if reason == "decided":
        name = run.names[run.schedule.leader]
        return (
            f"{name} is within {run.aim.in_words()} of the best"
            if run.aim.tolerance
            else f"{name} is the best"
        )
    return Message(_WITHOUT_A_WINNER[reason], data="items" if run.has_items else "data")


def _omission_warnings(run: RaceRun, calls: Mapping[int, UsedCalls]) -> list[Notice]:
    """Warn of the contender that has had the largest share of its calls omitted, if that is notable."""
    shares = {
        k: len(own.errors) / len(own.outcomes)
        for k, own in calls.items()
        if own.errors and own.fate == "omitted" and k not in run.schedule.out
    }
    if max(shares.values(), default=0) <= _NOTABLE_OMISSIONS:
        return []
    k = max(shares, key=shares.__getitem__)
    return [
        Notice(
            "omitted_failures",
            "{share:.1%} of the calls of {name} were omitted because they failed. If those differ from the "
            "rest, as slow or hard cases do, the race may have chosen wrongly. Mend the failures, or score "
            "them with `on_failure=`",
            share=shares[k],
            name=run.design.streams.name(k),
        )
    ]


def _doubts(run: RaceRun, duels: Sequence[Duel], sizes: Sequence[int]) -> list[Notice]:
    """The reasons to doubt the comparison of the leader with its closest rival, which had the most rows."""
    schedule, judge = run.schedule, run.schedule.judge
    rivals = [k for k, duel in enumerate(duels) if k != schedule.leader and not math.isnan(duel.estimate)]
    if not rivals:
        return []
    pair = schedule.leader, max(rivals, key=lambda k: (sizes[k], duels[k].estimate))
    fit = judge.fit(pair, judge.shared((sizes[pair[0]], sizes[pair[1]])))
    if fit is None:
        return []
    statistic, samples = judge.contrast, fit.grouping.samples
    notices = statistic.layout.warnings(samples)
    is_census = all(n == run.design.dependence.population(k) for k, n in enumerate(sizes))
    if not is_census:
        notices += _doubts_of_order(run, pair) or fit.grouping.doubts(fit.summary.scalings, is_run=True)
    if not fit.summary.is_census:
        has_no_tail = [statistic.bounded[0] or statistic.has_quantile[0] or all(map(is_binary, samples))]
        notices += tail_warnings(
            run.settings.statistic.labels, has_no_tail, samples, fit.of_rows, is_run=True
        )
    if not fit.of_rows.sd.any() and not fit.summary.is_census and not statistic.bounded[0]:
        notices.append(
            Notice("degenerate", "neither has varied, so a rare row of another kind may have been missed")
        )
    first, second = (quoted(run.names[k]) for k in pair)
    words = "in comparing {first} (first) with {second} (second): {doubt}"
    by_code = {notice.code: notice for notice in reversed(notices)}
    return [Notice(code, words, first=first, second=second, doubt=one) for code, one in by_code.items()]


def _doubts_of_order(run: RaceRun, pair: tuple[int, int]) -> list[Notice]:
    """The warnings that the stored rows of these two candidates are in some order, used or not."""
    if not run.whole:
        return []
    design, whole = run.schedule.judge.design_of(pair, are_joined=False), [run.whole[k] for k in pair]
    of_lists = design.doubts_of_whole([one.rows for one in whole])
    return of_lists or design.doubts_of_unused(whole, [one.rows[:0] for one in whole])
