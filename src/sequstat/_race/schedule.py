"""The looks of a race: who leads, who may rest, and who gets more rows.

Each difference between two candidates gets a bound that holds at every look, with the error rate α/(k − 1).
Only the k − 1 bounds against the true best can mislead, and they all hold with probability 1 − α. If they do,
the true best is never shown to be worse than another. So a leader that is shown to be within the tolerance of
every candidate that is left is within the tolerance of the true best. That ends the race.

A candidate is "out" once it is shown to be worse than another. It "rests" while the present leader is shown
to be within the tolerance of it, and may wake if the leader changes. The others are "running".

An "item" is what a candidate's source gives at a time: a row, or else a cluster. Omitted items count too, so
that the i-th items of paired candidates belong together.
"""

import math
from collections.abc import Sequence
from typing import cast

from .._base import checks, first_true
from .._rules.protocol import PATIENCE
from .._run.run import Collector
from .._run.schedule import Steps
from .._run.settings import Settings
from .._run.store import Store
from .aim import Aim
from .judge import FIRST_SIZE, Duel, Judge

#: The candidates that are furthest behind grow by this share between looks. A smaller one would save a few
#: calls, but would take more looks and leave fewer calls to run side by side.
_GROWTH = 0.1
#: Once an unpaired candidate has run out, the one that it is compared with gets at most this many times its
#: rows. More would hardly narrow their bound, and an endless source would never end.
_MOST_IMBALANCE = 4


class RaceSchedule(Steps):
    """The state of a race. Candidates are known by their positions, and sizes count their sources' items."""

    def __init__(self, settings: Settings, stores: Sequence[Store], aim: Aim) -> None:
        self._settings, self._stores, self._aim = settings, stores, aim
        self.judge = Judge(settings, stores, aim)
        #: The leader after each look.
        self.trace: list[int] = []
        count, goal = len(stores), settings.goal
        self.sizes = [0] * count
        self.leader = 0
        #: For each candidate that is out, this has the one that it was shown to be worse than.
        self.out: dict[int, int] = {}
        #: The candidates that are neither out nor at rest, apart from the leader.
        self.running = list(range(count))
        #: The candidates that have no more items to give.
        self._run_out: set[int] = set()
        #: Each candidate's estimate, with its sign turned if smaller is better.
        self._scores = [-math.inf] * count
        #: The latest duel of each (challenger, leader), and the sizes at which it was held.
        self._duels: dict[tuple[int, int], tuple[tuple[int, int], Duel]] = {}
        #: At the next look, each of the `_growing` candidates is to have `_target` items.
        self._growing = list(range(count))
        self._target = min(max(FIRST_SIZE, math.ceil(goal.min_n / count)), goal.max_n // count)

    def needed(self) -> list[int]:
        needed = [0] * len(self._stores)
        for k in [] if self.done else self._growing:
            needed[k] = self._lacking(k)
        return needed

    def can_step(self) -> bool:
        # The candidates are fed in order, so the last is the quickest to show that some rows are lacking.
        return not self.done and not any(map(self._lacking, reversed(self._growing)))

    def _lacking(self, k: int) -> int:
        return max(0, min(self._target - self._stores[k].n_items, self._stores[k].n_left))

    def has_estimate(self) -> bool:
        return True  # Before the first look, all the candidates are contenders.

    def reached(self) -> list[int]:
        """The sizes, with any items that have come for the next look."""
        sizes = list(self.sizes)
        for k in self._growing:
            sizes[k] = min(self._target, self._stores[k].n_items)
        return sizes

    def stop(self, reason: str) -> None:
        self.reason = reason

    def step(self) -> None:
        for k in self._growing:
            self._read(k)
        while not self._challenge(self._choose_leader()):
            pass  # The leader was shown to be worse than a challenger, so another is chosen.
        self.trace.append(self.leader)
        if self.running:
            self._plan()
        else:
            self.reason = "decided"

    def _read(self, k: int) -> None:
        """Take in the items that candidate k has been given since the last look."""
        store, design = self._stores[k], self._settings.design
        self.sizes[k] = size = min(self._target, store.n_items)
        if size < self._target or size == design.dependence.population(k):
            self._run_out.add(k)
            if store.n_units < design.units.fewest(self._settings.statistic.layout.minimum[0]):
                have = checks.plural(store.n_units, "cluster" if design.units.are_tables else "row")
                raise ValueError(
                    f"{design.streams.name(k)} has {have} with values, too few for a standard error"
                )
        estimate, _ = self.judge.own_estimate(k, size)
        self._scores[k] = -math.inf if math.isnan(estimate) else -estimate if self._aim.minimize else estimate

    def _choose_leader(self) -> int:
        """The best of those that have the most items. One that is not at rest and has run out counts too."""
        left = [k for k in range(len(self.sizes)) if k not in self.out]
        most = max(self.sizes[k] for k in left)
        cannot_catch_up = self._run_out.intersection([self.leader, *self.running])
        eligible = [k for k in left if self.sizes[k] == most or k in cannot_catch_up]
        return max(eligible, key=lambda k: (self._scores[k], k == self.leader))

    def _challenge(self, leader: int) -> bool:
        """Compare each candidate that is left with this leader, and return whether the leader stands."""
        running = []
        for k in range(len(self.sizes)):
            if k == leader or k in self.out:
                continue
            duel = self._duel(k, leader)
            if duel.is_better:
                self.out[leader] = k
                return False
            if duel.is_worse:
                self.out[k] = leader
            elif not duel.is_settled:
                running.append(k)
        self.leader, self.running = leader, running
        return True

    def _duel(self, challenger: int, leader: int) -> Duel:
        """The duel of these two at their present sizes, or the earlier one that settled it."""
        pair = self._aim.in_order(challenger, leader)
        sizes = self.judge.shared((self.sizes[pair[0]], self.sizes[pair[1]]))
        held_at, duel = self._duels.get((challenger, leader), (None, Duel()))
        if held_at != sizes and not duel.is_settled:
            duel = self.judge.duel(pair, sizes)
            self._duels[challenger, leader] = sizes, duel
        return duel

    def settled_bound(self, k: int) -> float:
        """The upper bound that settled candidate k's duel with the leader, or infinity if none has."""
        _, duel = self._duels.get((k, self.leader), (None, Duel()))
        return duel.high if duel.is_settled else math.inf

    def _plan(self) -> None:
        """Let those grow that are furthest behind, or end the race if none can."""
        if any(self._never_has_a_value(k) for k in self.running):
            self.reason = "undefined"
            return
        left = (k for k in range(len(self.sizes)) if k != self.leader and k not in self.out)
        movers = [
            k for k in (self.running if self._aim.lets_rest else left) if self._can_help(k, self.leader)
        ]
        if any(self._can_help(self.leader, k) for k in self.running):
            movers.append(self.leader)
        if not movers:
            self.reason = "exhausted"
            return
        least, room = min(self.sizes[k] for k in movers), self._settings.goal.max_n - sum(self.sizes)

        def is_too_costly(target: int) -> bool:
            return sum(max(0, target - self.sizes[k]) for k in movers) > room

        target = math.ceil((1 + _GROWTH) * least)
        if is_too_costly(target):
            target = first_true(is_too_costly, least, target) - 1
        if target == least:
            self.reason = "max_n"
            return
        self._target, self._growing = target, sorted(k for k in movers if self.sizes[k] < target)

    def _never_has_a_value(self, k: int) -> bool:
        """Whether candidate k's contrast with the leader has lacked a value for too long to wait for one."""
        sizes, duel = self._duels[k, self.leader]
        return math.isnan(duel.estimate) and min(sizes) >= PATIENCE

    def _can_help(self, k: int, other: int) -> bool:
        """Whether more items of candidate k could narrow its bound against the other."""
        design = self._settings.design
        if k in self._run_out:
            return False
        if other not in self._run_out:
            return True
        if design.streams.are_in_step:
            return self.sizes[k] < self.sizes[other]
        is_known_exactly = self.sizes[other] == design.dependence.population(other)
        return is_known_exactly or self.sizes[k] < _MOST_IMBALANCE * self.sizes[other]


class RaceRun(Collector):
    """The rows of a race, and its looks at them."""

    schedule: RaceSchedule
    calls_ahead = False  # Any candidate may come to rest at the next look.

    def __init__(self, settings: Settings, aim: Aim) -> None:
        self.aim = aim
        self.names = cast(list[str], settings.design.keywords["candidates"])
        super().__init__(settings)

    def _new_schedule(self) -> RaceSchedule:
        return RaceSchedule(self.settings, self.stores, self.aim)
