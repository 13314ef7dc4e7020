"""From what the caller asked for to a `Statistic`."""

import functools

from ._kernels.names import RANK_NAMES
from ._ranks.statistic import RankStatistic
from ._statistic.protocol import Statistic
from ._ustat.statistic import UStatistics

_by_name = functools.cache(UStatistics)  # a study starts thousands of runs of the same statistic


def make_statistic(wanted: object, n_samples: int = 1, von_mises: bool = False) -> Statistic:
    """`n_samples` decides only for a statistic that can take one sample or two."""
    if isinstance(wanted, str) and wanted in RANK_NAMES:
        if von_mises:
            raise ValueError(f"von_mises is for U-statistics, not for {wanted}")
        return RankStatistic(wanted, n_samples)
    if isinstance(wanted, str) and von_mises is False:
        return _by_name(wanted)
    return UStatistics(wanted, von_mises)
