"""From what the caller asked for to a `Statistic`."""

import functools

from .._base import checks
from .._design.design import Design, PopulationSize, make_design
from .._ranks.statistic import rank_statistic
from .._statistic.protocol import Statistic
from .._ustat.statistic import UStatistics
from .names import RANK_NAMES

# A study starts thousands of runs of the same statistic.
_by_name = functools.lru_cache(UStatistics)


def make_statistic(wanted: object, n_samples: int = 1, von_mises: bool = False) -> Statistic:
    """`n_samples` decides only for a statistic that can take one sample or two."""
    if isinstance(wanted, str) and wanted in RANK_NAMES:
        if von_mises:
            raise ValueError(f"von_mises is for U-statistics, not for {wanted}")
        return rank_statistic(wanted, n_samples)
    if isinstance(wanted, str) and von_mises is False:
        return _by_name(wanted)
    return UStatistics(wanted, von_mises)


def statistic_and_design(
    wanted: object,
    n_samples: int,
    von_mises: bool,
    *,
    serial: object,
    cluster: object,
    population_size: PopulationSize,
    paired: object,
) -> tuple[Statistic, Design]:
    """Of pairs, a statistic that can take one sample takes their differences."""
    statistic = make_statistic(wanted, 1 if checks.flag("paired", paired) else n_samples, von_mises)
    return statistic, make_design(statistic.layout, serial, cluster, population_size, paired)
