"""The design of several series, or "chains". Each is one cluster, and has a warm-up of its own.

agreement.py estimates their error. A run cannot take them, since it has no way to lengthen each chain.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._base import Floats, Ints, Message, Notice, Samples, Sizes
from .agreement import fit_chains
from .dependence import Drawing
from .long_run import SeriesFit, fit_series
from .series import DRIFT_WARNING, LONG_MEMORY, SHORT_WARNING, Series, is_long_warmup
from .streams import Streams
from .summary import Summary
from .units import Clusters, Units, members_of
from .warmup import warmup_length, was_steady

#: Chains that together are worth no more independent rows than this get a warning, since their memory may be
#: longer than they can show.
_FEW_EFFECTIVE_ROWS = 40
#: A warning gives no figure for an R-hat above this. That of constant chains is a ratio to rounding error.
_HIGHEST_R_HAT_SHOWN = 100


class RowsInChains(Clusters):
    """Rows that are given as clusters are, but whose components are not summed over them."""

    summed = Units.summed
    doubts = Units.doubts


class StreamOfChains(NamedTuple):
    """The chains of one stream, without their warm-ups."""

    #: Whether each of the stream's rows is kept.
    is_kept: np.ndarray
    #: The chain of each row that is kept.
    numbers: Ints
    #: The positions of each chain's rows among those that are kept.
    members: Sequence[Ints]
    #: The length of each chain's warm-up.
    warmups: Sizes
    #: The number of chains whose warm-up was long, or was itself steady.
    n_doubtful: int

    @classmethod
    def of(cls, samples: Samples, numbers: Ints) -> "StreamOfChains":
        """Find the warm-ups. Paired samples lose the longest among them, so that pairs stay together."""
        is_kept = np.ones(len(numbers), bool)
        warmups, n_doubtful = [], 0
        for positions in members_of(numbers):
            each = [rows[positions] for rows in samples]
            n = max(map(warmup_length, each))
            is_kept[positions[:n]] = False
            warmups.append(n)
            n_doubtful += is_long_warmup(n, len(positions)) or any(was_steady(x[:n], x[n:]) for x in each)
        return cls(is_kept, numbers[is_kept], members_of(numbers[is_kept]), tuple(warmups), n_doubtful)


@dataclass(frozen=True)
class Chains(Series):
    """Several series of the same process, which are independent of each other."""

    #: The chains of each stream. They are known once the rows have been grouped.
    found: Sequence[StreamOfChains] = field(default=(), compare=False, repr=False)

    @classmethod
    def of(cls, samples: Samples, clusters: Sequence[Ints], streams: Streams) -> "Chains":
        """Find the chains in the statistic's samples, given the cluster of each row of each."""
        if streams.count == 1:
            return cls([StreamOfChains.of(samples, clusters[0])])
        return cls([StreamOfChains.of([rows], own) for rows, own in zip(samples, clusters, strict=True)])

    def require_runnable(self) -> None:
        raise ValueError(
            Message(
                "a run cannot take several series, and `serial=True` with `cluster=` means that each "
                "cluster is a series (a chain). For a mean, average the chains at each step, and run on "
                "that one series without `cluster=`. Or use `estimate`, which takes the chains as they are, "
                "for any statistic"
            )
        )

    def adjusted(self, summary: Summary, components: list[Floats], warmups: Sizes) -> Summary:
        """Put each stream's chains end to end, and go on as for one series."""
        orders = [np.concatenate([np.empty(0, np.int64), *one.members]) for one in self.found]
        in_order = [w[:, order] for w, order in zip(components, orders, strict=True)]
        return super().adjusted(summary, in_order, warmups)

    def _fit(self, stream: int, x: Floats) -> SeriesFit:
        ends = np.cumsum([len(positions) for positions in self.found[stream].members])
        return fit_chains(np.split(x, ends[:-1])) if len(ends) > 1 else fit_series(x)

    def doubts(self, drawing: Drawing) -> list[Notice]:
        notices, is_short = self._doubts_of_layout(drawing.streams), False
        if any(scaling.drifts for scaling in drawing.scalings):
            return [*notices, DRIFT_WARNING]
        for k, (chains, scaling) in enumerate(zip(self.found, drawing.scalings, strict=False)):
            words: dict[str, str | float] = {"count": len(chains.members), "sample": drawing.streams.name(k)}
            if chains.n_doubtful:
                notices.append(
                    Notice(
                        "doubtful_warmup",
                        "in {n:,} of the {count:,} chains of {sample}, the warm-up that was dropped was "
                        "long, or was steady at a different level from the later rows. The interval "
                        "describes only the later rows; check that the chains have settled",
                        n=chains.n_doubtful,
                        **words,
                    )
                )
            if scaling.chains_disagree:
                is_huge = scaling.r_hat > _HIGHEST_R_HAT_SHOWN
                notices.append(
                    Notice(
                        "chains_disagree",
                        "the {count:,} chains of {sample} disagree (R-hat {r_hat}). The interval allows for "
                        "the distance between their means, but not for a chain that is stuck, nor for "
                        "values that no chain has reached yet. Run them longer, or run more of them",
                        r_hat=f"above {_HIGHEST_R_HAT_SHOWN}" if is_huge else f"{scaling.r_hat:.4g}",
                        **words,
                    )
                )
            elif scaling.tau > LONG_MEMORY:
                is_short |= scaling.trials(len(chains.is_kept)) <= _FEW_EFFECTIVE_ROWS
        return [*notices, SHORT_WARNING] if is_short else notices

    def _doubts_of_layout(self, streams: Streams) -> list[Notice]:
        """Warn of chains that outnumber their rows, as they do if each step was taken for a chain."""
        return [
            Notice(
                "short_chains",
                "{sample} was read as {count:,} chains of about {length:,.0f} rows each. If those are really "
                "the steps of a few long chains, the interval is far too narrow. Give one chain in each row "
                "of an array, or label each row with its chain",
                sample=streams.name(k),
                count=count,
                length=len(chains.is_kept) / count,
            )
            for k, chains in enumerate(self.found)
            if (count := len(chains.members)) and count > len(chains.is_kept) / count
        ]
