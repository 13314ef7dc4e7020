"""Turning the state of a race into its result."""

from collections.abc import Sequence

from .._base import Message
from .._convert import shown_unit
from .._run.store import Store
from .doubts import doubts_of_race
from .entrants import Entrants
from .judge import FIRST_SIZE, Duel
from .result import Race
from .schedule import RaceRun

#: The words for a race that has no winner, by its `reason`.
_WITHOUT_A_WINNER = {
    "exhausted": "the {data} ran out before a winner was shown",
    "undefined": "the statistic of some candidate has no value, so no winner can be shown",
    "max_n": "`max_n` came before a winner was shown",
    "max_time": "`max_time` came before a winner was shown",
    "interrupted": "the race was interrupted before a winner was shown",
}
_IF_A_WHOLE_LIST = Message("if they are the whole list that you care about, give `population_size=`")


def report(run: RaceRun, racers: Entrants) -> Race:
    """Build the result of the race as it stands."""
    schedule, aim, order = run.schedule, run.aim, racers.order
    reason = schedule.reason if schedule.done else "interrupted"
    sizes, leader = schedule.reached(), schedule.leader
    #: The stream of each candidate, by its name and in the caller's order.
    streams = {racers.names[order[k]]: k for k in sorted(range(len(order)), key=order.__getitem__)}
    duels = [_final_duel(run, k, sizes) for k in range(len(order))]
    n_rows = [len(schedule.judge.items(k, n)[0]) for k, n in enumerate(sizes)]
    n_omitted = list(map(_n_omitted, run.stores, sizes))
    n_offered = [kept + omitted for kept, omitted in zip(n_rows, n_omitted, strict=True)]
    calls = run.used_calls(n_offered) if run.used_calls else {}
    notices = [notice for doubts in run.source_doubts for notice in doubts(n_offered)]
    notices += doubts_of_race(run, duels, sizes)
    message = _message(run, reason)
    # A candidate at rest was not compared again while the leader went on, so it may be shown worse only now.
    out = {k: leader for k, duel in enumerate(duels) if duel.is_worse} | schedule.out
    running = [] if reason == "decided" else [k for k in schedule.running if k not in out]
    leading = racers.names[order[leader]] if schedule.trace else None
    return Race(
        statistic=run.settings.statistic.labels[0],
        best=leading if reason == "decided" else None,
        contenders=tuple(name for name, k in streams.items() if k not in out),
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
        n_omitted=sum(n_omitted) + racers.n_left_out,
        n_failed=sum(len(one.errors) for one in calls.values()),
        n_resumed=None if run.resumed is None else sum(map(min, n_rows, run.resumed)),
        warnings=tuple(notices),
        unit=shown_unit([store.unit for store in run.stores]),
        _message=message,
        _hint=_hint(run) if reason == "exhausted" else "",
        _running=tuple(racers.names[order[k]] for k in running),
        _beaten_by={racers.names[order[k]]: racers.names[order[j]] for k, j in out.items()},
        _calls={order[k]: calls[k] for k in sorted(calls, key=order.__getitem__)},
    )


def _hint(run: RaceRun) -> str:
    """Advice for a race whose data have run out."""
    may_be_a_list = run.design.endless is run.design and (run.whole or run.has_items)
    if not may_be_a_list:
        return ""
    if min(run.schedule.sizes) >= FIRST_SIZE:
        return _IF_A_WHOLE_LIST
    return Message(
        "a race compares no candidate that has fewer than {least} {units}. For so small a sample, use "
        "estimate. Only if the data are no sample, but the whole list that you care about, give "
        "`population_size=`",
        least=FIRST_SIZE,
        units="clusters" if run.design.units.are_tables else "rows",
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
        return Duel(aim.neutral, aim.neutral)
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
