"""The result of a sequential run."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.results import Result, closing_lines, estimate_lines, show, show_level, show_sizes
from .._base.types import Floats, Sizes
from .._statistic.region import Region
from .run import Look

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class SequentialResult(Result):
    """The result of `sample_until` and `Monitor.result`.

    For a list of statistics, `statistic`, `estimate`, `std_error`, `method` and both ends of `interval`
    have one entry each, and the intervals hold simultaneously.

    Attributes
    ----------
    statistic, estimate, std_error, confidence_level
        The estimate is NaN while the data give none.
    interval : (low, high)
        On convergence the estimate ± the target, kept inside the statistic's range. Otherwise the
        interval that the data support, which may be unbounded.
    half_width, target_half_width : float
        What the data support (for a list, the region's longest semi-axis), and what was asked.
    converged : bool
    reason : {"precision", "exhausted", "max_n", "max_time", "constant", "interrupted", "running"}
    message : str
        The reason in words.
    n, sizes, n_omitted : int
        Observations used in all and per sample, and rows dropped on the way for missing values.
    projected_n : int or None
        The total that the target would take, if one can be foreseen.
    cost : float
        Σ costs·sizes.
    region : Region or None
        For a list of statistics.
    rule, method, warnings
    """

    statistic: Any
    estimate: Any
    std_error: Any
    interval: Any
    confidence_level: float
    half_width: float
    target_half_width: float
    converged: bool
    reason: str
    message: str
    n: int
    sizes: Sizes
    n_omitted: int
    projected_n: int | None
    cost: float
    region: Region | None
    rule: str
    method: Any
    warnings: tuple[str, ...]
    _looks: tuple[Look, ...]
    _skimmed: tuple[Floats, ...]
    _relative: float | None
    _block: int
    _bounds: Floats

    @property
    def trace(self) -> "pd.DataFrame":
        """One row per look: `n`, `estimate`, `half_width` and `target_half_width`.

        Several samples add `n_0`, `n_1`, ...; a list has `estimate_0`, `estimate_1`, ... Of a rule that
        looks after every row, the trace may hold only some of the looks.
        """
        import pandas as pd

        c, t = len(self.sizes), np.size(self.estimate)
        rows = [np.array([[*look.sizes, *look.estimate, look.radius, look.target] for look in self._looks])]
        for part in self._skimmed:
            target = self._relative * abs(part[:, c]) if self._relative else self.target_half_width
            rows.append(np.column_stack([part, np.broadcast_to(target, len(part))]))
        table = np.vstack([part.reshape(-1, c + t + 2) for part in rows])
        table = table[np.unique(table[:, :c].sum(axis=1), return_index=True)[1]]
        sizes = self._block * table[:, :c].astype(int)
        columns = {"n": sizes.sum(axis=1)} | {f"n_{k}": sizes[:, k] for k in range(c) if c > 1}
        columns |= {
            f"estimate_{i}" if np.ndim(self.estimate) else "estimate": table[:, c + i] for i in range(t)
        }
        return pd.DataFrame(columns | {"half_width": table[:, -2], "target_half_width": table[:, -1]})

    def plot(self, ax: Any = None) -> Any:
        """Draw the interval narrowing towards its target, and return the matplotlib axes.

        Without `ax`, further panels show the region of a list and the allocation of several samples.
        """
        from .._plots.runs import plot_run

        return plot_run(self, ax)

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        title, lines = estimate_lines(self, f"{show_level(self.confidence_level)} interval")
        if self.region is not None:
            lines.append(("semi-axes", ", ".join(map(show, self.region.semi_axes))))
        lines += [
            ("n", show_sizes(self.sizes)),
            ("stopped" if self.reason != "running" else "running", self.message),
        ]
        if not self.converged and self.projected_n is not None:
            lines.append(("projected n", f"about {self.projected_n:,}"))
        return f"{title} ({self.rule} rule)", lines + closing_lines(self)
