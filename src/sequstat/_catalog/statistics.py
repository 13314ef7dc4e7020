"""From what the caller asked for to a `Statistic`."""

import functools
from collections.abc import Mapping
from typing import Any

from .._base import Message, checks
from .._design import Design, make_design
from .._ranks.statistic import rank_statistic
from .._statistic import Statistic
from .._ustat.statistic import UStatistics
from .names import RANK_NAMES, resolve


def _u_statistics(wanted: object, von_mises: bool = False) -> UStatistics:
    listed = wanted if isinstance(wanted, list | tuple) else [wanted]
    if not listed:
        raise ValueError("statistic is an empty list; name at least one")
    items = [resolve(item) for item in listed]
    return UStatistics(items, is_vector=listed is wanted, von_mises=checks.flag("von_mises", von_mises))


# A study starts thousands of runs of the same statistic.
_by_name = functools.lru_cache(_u_statistics)


def make_statistic(wanted: object, n_samples: int = 1, von_mises: bool = False) -> Statistic:
    """`n_samples` decides only for a statistic that can take one sample or two."""
    if isinstance(wanted, str) and wanted in RANK_NAMES:
        if von_mises:
            raise ValueError(Message("`von_mises` is for U-statistics, not for {name}", name=wanted))
        return rank_statistic(wanted, n_samples)
    if isinstance(wanted, str) and von_mises is False:
        return _by_name(wanted)
    return _u_statistics(wanted, von_mises)


def statistic_and_design(
    wanted: object, n_samples: int, given: Mapping[str, Any]
) -> tuple[Statistic, Design]:
    """`given` holds the caller's keywords. On pairs, a statistic that can take one sample takes differences."""
    is_paired = checks.flag("paired", given.get("paired", False))
    statistic = make_statistic(wanted, 1 if is_paired else n_samples, given.get("von_mises", False))
    layout = statistic.layout
    design = make_design(given, layout.n_samples)
    if is_paired and layout.n_samples == 1 and layout.row_width(0) not in (1, None):
        raise ValueError(
            Message(
                "{names} takes the columns of one sample, whose rows are pairs; leave out `paired=True`",
                names=layout.names,
            )
        )
    return statistic, design
