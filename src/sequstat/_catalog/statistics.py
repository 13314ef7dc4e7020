"""Making a `Statistic`, and the design of its data, from what the caller asked for."""

import functools
from collections.abc import Mapping
from typing import Any

from .._base import Message, checks
from .._design import Design, make_design
from .._kernels.protocol import Kernel
from .._ranks.statistic import rank_statistic
from .._statistic import Statistic
from .._ustat.statistic import UStatistics
from .names import RANK_NAMES, resolve


def _u_statistics(wanted: object, von_mises: bool = False) -> UStatistics:
    """Make a `Statistic` of one U-statistic, quantile or function of those, or of a list of them."""
    listed = wanted if isinstance(wanted, list | tuple) else [wanted]
    if not listed:
        raise ValueError("statistic is an empty list; name at least one")
    items = [resolve(item) for item in listed]
    return UStatistics(items, is_vector=listed is wanted, von_mises=checks.flag("von_mises", von_mises))


# A statistic that is given by name is made only once, since a study starts thousands of runs of it.
_by_name = functools.lru_cache(_u_statistics)


def make_statistic(wanted: object, n_samples: int = 1, von_mises: bool = False) -> Statistic:
    """The `Statistic` that the caller asked for.

    `n_samples` matters only to a statistic that can take one sample or two, as `hodges_lehmann` can.
    """
    if isinstance(wanted, Statistic):
        return wanted
    if isinstance(wanted, str) and wanted in RANK_NAMES:
        if von_mises:
            raise ValueError(Message("`von_mises` is for U-statistics, not for {name}", name=wanted))
        return rank_statistic(wanted, n_samples)
    if isinstance(wanted, str) and von_mises is False:
        return _by_name(wanted)
    return _u_statistics(wanted, von_mises)


def _for_pairs(wanted: object) -> object:
    return wanted.for_pairs() if isinstance(wanted, Kernel) else wanted


def statistic_and_design(
    wanted: object, n_samples: int, given: Mapping[str, Any]
) -> tuple[Statistic, Design]:
    """The statistic and the design that the caller's keywords, `given`, ask for.

    With ``paired=True``, a statistic that can take one sample takes the differences of the pairs.
    """
    if given.get("candidates"):  # A race takes the statistic of each sample alone.
        return _u_statistics(wanted), make_design(given, n_samples)
    is_paired = checks.flag("paired", given.get("paired", False))
    if is_paired:
        wanted = list(map(_for_pairs, wanted)) if isinstance(wanted, list | tuple) else _for_pairs(wanted)
    statistic = make_statistic(wanted, 1 if is_paired else n_samples, given.get("von_mises", False))
    layout = statistic.layout
    design = make_design(given, layout.n_samples)
    if is_paired and layout.n_samples == 1 and layout.row_width(0) not in (1, None):
        raise ValueError(
            Message(
                "{names} takes the columns of one sample, so the values in each row are paired already; "
                "leave out `paired=True`",
                names=layout.names,
            )
        )
    return statistic, design
