"""One statistic of a list, standing alone on its own samples and columns.

Unless a list has one region, each of its statistics is read like this. So its warm-up, its memory and its
warnings are its own, and it has a value even while another has none.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .._base import Ints, Notice, Samples
from .._design import Design
from .._intake import Layout
from .protocol import Statistic

#: A warning that several statistics share names at most this many of them, so that it stays short.
_MOST_NAMED = 5


class Alone(NamedTuple):
    """A statistic of a list, with the design and the part of the list's rows that it reads."""

    statistic: Statistic
    design: Design
    #: The numbers of the list's samples and streams that it holds. Samples that are drawn together all stay.
    samples: Sequence[int]
    streams: Sequence[int]
    of_the_list: Layout

    def select(self, samples: Samples, clusters: Sequence[Ints] = ()) -> tuple[Samples, list[Ints]]:
        """Its own samples and their rows' clusters, from those of the list."""
        layout = self.statistic.layout
        own = [layout.taken_from(self.of_the_list, j, k, samples[k]) for j, k in enumerate(self.samples)]
        return own, [clusters[k] for k in self.samples] if clusters else []


def each_alone(statistic: Statistic, design: Design) -> list[Alone]:
    """Take a list of statistics apart."""
    streams, layout = design.streams, statistic.layout
    each = []
    for i in range(len(statistic.labels)):
        if streams.count == 1:
            samples, own_streams, own_design = list(range(layout.n_samples)), [0], design
        else:
            samples = own_streams = statistic.samples_read(i)
            own_design = design.of_samples(samples)
        each.append(Alone(statistic.alone(i, samples), own_design, samples, own_streams, layout))
    return each


def named_warnings(each: Sequence[tuple[str, Sequence[Notice]]]) -> list[Notice]:
    """Gather the warnings of a list's statistics, which are given with their names.

    Those that name no statistic yet are merged by their code, in the words of the first that has it.
    """
    notices = [notice for _, own in each for notice in own if "statistic" in notice.fields]
    by_code: dict[str, dict[str, Notice]] = {}
    for name, own in each:
        for notice in own:
            if "statistic" not in notice.fields:
                by_code.setdefault(notice.code, {}).setdefault(name, notice)
    return [*map(_merged, by_code.values()), *dict.fromkeys(notices)]


def _merged(by_name: Mapping[str, Notice]) -> Notice:
    """One warning in place of those with the same code, each of which is about the statistic of that name."""
    first, *others = by_name
    listed = ", ".join(others) if len(by_name) <= _MOST_NAMED else f"{len(others)} others"
    return Notice(
        by_name[first].code,
        "for {statistic}{more}: {notice}",
        statistic=first,
        more=f" (and likewise {listed})" if others else "",
        notice=by_name[first],
    )
