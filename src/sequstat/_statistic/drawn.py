"""What every result says of how its rows were drawn."""

from dataclasses import dataclass
from typing import TypedDict

from .._base.printing import Lines
from .._base.results import Result
from .._base.types import Sizes
from .._design.design import Design
from .._design.summary import Summary
from .look import Look


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DesignedResult(Result):
    """The fields that `Estimate`, `RankEstimate` and `SequentialResult` share.

    Attributes
    ----------
    design : str
        "independent", or those that apply of "paired", "clustered", "serial" and "finite".
    effective_n : float or None
        How many independent rows would give the same standard error; for a list, the fewest.
    n_warmup : int
        The rows that were dropped from the start of a series. They count in `n`.
    n_clusters : int or None
    """

    design: str = "independent"
    effective_n: float | None = None
    n_warmup: int = 0
    n_clusters: int | None = None

    def _design_lines(self) -> Lines:
        if self.design == "independent":
            return []
        facts = [self.design]
        if self.n_clusters is not None:
            facts.append(f"{self.n_clusters:,} clusters")
        if self.n_warmup:
            facts.append(f"{self.n_warmup:,} rows of warm-up dropped")
        if self.effective_n is not None and self.effective_n < float("inf"):
            facts.append(f"worth {self.effective_n:,.0f} independent rows")
        return [("design", "; ".join(facts))]


class DesignFields(TypedDict):
    design: str
    effective_n: float | None
    n_warmup: int
    n_clusters: int | None


def design_fields(design: Design, found: Summary | Look | None, sizes: Sizes, block: int = 1) -> DesignFields:
    """`sizes` are those of the caller's samples."""
    rows_each = block * design.n_samples // design.n_streams
    if design.is_plain or found is None:
        return DesignFields(
            design=str(design), effective_n=sum(sizes) / rows_each, n_warmup=0, n_clusters=None
        )
    return DesignFields(
        design=str(design),
        effective_n=found.effective_n,
        n_warmup=rows_each * sum(scaling.n_warmup for scaling in found.scalings),
        n_clusters=sum(found.sizes) if design.cluster else None,
    )
