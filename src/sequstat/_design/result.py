"""What every result says of how its rows were drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._base import Lines, Result, Sizes, checks, show_sizes
from .._convert import Batch, shown_unit
from .design import Design, Grouping
from .finite import FiniteList
from .streams import Paired
from .summary import Summary
from .units import Clusters


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DesignedResult(Result):
    """The fields that `Estimate`, `RankEstimate` and `SequentialResult` share.

    Attributes
    ----------
    design : str
        "independent", or those that apply of "paired", "clustered", "serial" and "finite".
    effective_n : float or None
        How many independent rows would give the same standard error. For several statistics, it is the
        smallest such number.
    n_warmup : int
        The rows that were dropped from the start of a series. They count in `n`.
    n_clusters : int or None
        The number of clusters, if the rows came in clusters.
    """

    design: str = "independent"
    effective_n: float | None = None
    n_warmup: int = 0
    n_clusters: int | None = None
    #: Whether a statistic of one sample was taken of the differences of pairs.
    _is_of_differences: bool = False

    def _of_what(self, name: str) -> str:
        """A statistic's name for a title, which says so if it was taken of the differences of pairs."""
        return f"{name} of the differences" if self._is_of_differences else name

    def _counts_pairs(self, sizes: Sizes) -> bool:
        return self._is_of_differences or (self._is_paired and len(sizes) == 2)

    def _shown_n(self, sizes: Sizes, n: int | None = None) -> str:
        """The result's size as text, such as "30 (10 + 20)" or "1,500 pairs", or else that of another `n`."""
        if self._counts_pairs(sizes):
            return checks.plural((sum(sizes) if n is None else n) // len(sizes), "pair")
        return show_sizes(sizes) if n is None else f"{n:,}"

    def _design_lines(self) -> Lines:
        """The printout's line on the design. Independent rows get none."""
        if self.design == "independent":
            return []
        facts = [self.design]
        if self.n_clusters is not None:
            facts.append(checks.plural(self.n_clusters, "cluster"))
        if self.n_warmup:
            facts.append(f"{self.n_warmup:,} rows of warm-up dropped")
        if self.effective_n is not None and self.effective_n < float("inf"):
            facts.append(f"worth {self.effective_n:,.0f} independent rows")
        return [("design", "; ".join(facts))]

    @property
    def _is_paired(self) -> bool:
        return Paired.word in self.design.split(", ")

    @property
    def _is_of_a_list(self) -> bool:
        return FiniteList.word in self.design.split(", ")


def design_fields(
    design: Design, found: Summary | None, n_units: Sizes, sizes: Sizes, block: int = 1
) -> dict[str, Any]:
    """The values of a result's `n` and `sizes`, and of the fields of `DesignedResult`.

    `n_units` counts each stream's units, and `sizes` the rows of each of the caller's samples. `block` is the
    number of rows in each block mean.
    """
    fields = {"n": sum(sizes), "sizes": sizes, "design": str(design)}
    fields["_is_of_differences"] = design.streams.are_differences
    rows_each = block * design.streams.rows_each
    if design.has_independent_rows:
        return fields | {"effective_n": sum(sizes) / rows_each}
    return fields | {
        "effective_n": found.effective_n if found else None,
        "n_warmup": rows_each * sum(scaling.n_warmup for scaling in found.scalings) if found else 0,
        "n_clusters": sum(n_units) if isinstance(design.units, Clusters) else None,
    }


def fixed_fields(grouping: Grouping, found: Summary | None, batches: Sequence[Batch]) -> dict[str, Any]:
    """The `design_fields` of a fixed sample, with its `n_omitted` and `unit`."""
    design = grouping.design
    callers = [batches[design.streams.reader(k)] for k in range(design.streams.n_samples)]
    return design_fields(design, found, grouping.sizes, tuple(len(batch.rows) for batch in callers)) | {
        "_is_of_differences": any(batch.are_differences for batch in batches),
        "n_omitted": sum(len(batch.gaps) for batch in callers),
        "unit": shown_unit([batch.unit for batch in batches]),
    }
