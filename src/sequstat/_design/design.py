"""How the rows were drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .._base import checks
from .._base.types import Sizes
from .._kernels.layout import Layout

PopulationSize = float | Sequence[float] | None


@dataclass(frozen=True)
class Design:
    """The caller's samples come in streams that are independent of each other: one each, or one for all."""

    #: How many samples the caller gives.
    n_samples: int = 1
    serial: bool = False
    #: True if each stream has clusters of its own; "shared" if one may hold rows of several unpaired samples.
    cluster: bool | Literal["shared"] = False
    paired: bool = False
    #: Whether a statistic of one sample is taken of the differences of two.
    of_differences: bool = False
    #: The length of each stream's list.
    population: Sizes | None = None

    @property
    def is_joint(self) -> bool:
        """Whether the samples come in one stream."""
        return self.paired or self.cluster == "shared"

    @property
    def n_streams(self) -> int:
        return 1 if self.is_joint else self.n_samples

    @property
    def rows_each(self) -> int:
        """What a stream's next row, pair or cluster adds towards `min_n` and `max_n`."""
        return self.n_samples if self.paired and not self.cluster else 1

    @property
    def is_plain(self) -> bool:
        """Whether the statistic's samples are independent rows from endless populations."""
        is_joint = self.is_joint and not self.of_differences
        return not (self.serial or self.cluster or self.population or is_joint)

    @property
    def keywords(self) -> dict[str, object]:
        """Those that ask for it, without the defaults."""
        sizes = list(self.population) if self.population else None
        given = {
            "serial": self.serial,
            "cluster": self.cluster,
            "paired": self.paired,
            "population_size": sizes,
        }
        return {name: value for name, value in given.items() if value}

    def __str__(self) -> str:
        words = {
            "paired": self.paired,
            "clustered": self.cluster,
            "serial": self.serial,
            "finite": self.population,
        }
        return ", ".join(word for word, applies in words.items() if applies) or "independent"

    def stream_of(self, sample: int) -> int:
        return 0 if self.is_joint else sample

    def fewest(self, least_rows: Sizes) -> Sizes:
        """Per stream, the fewest rows, pairs or clusters that can give a standard error."""
        if self.cluster:
            return (2,) * self.n_streams
        return (max(least_rows),) if self.is_joint else least_rows


def make_design(
    layout: Layout, serial: object, cluster: object, population_size: PopulationSize, paired: object
) -> Design:
    """`cluster` is False, True or "shared" here. Labels have been looked at, and are not kept."""
    serial, paired = checks.flag("serial", serial), checks.flag("paired", paired)
    given = {"serial=True": serial, "cluster=": cluster, "population_size=": population_size is not None}
    if len(chosen := [name for name, is_given in given.items() if is_given]) > 1:
        raise ValueError(
            f"{' and '.join(chosen)} cannot go together. "
            + (
                "Shuffle the list, or leave out population_size=, which only narrows the interval"
                if population_size is not None
                else "For separate series, make each a cluster"
            )
        )
    of_differences = paired and layout.n_samples == 1
    if of_differences and layout.row_width(0) not in (1, None):
        raise ValueError(
            f"{layout.names} takes the columns of one sample, whose rows are pairs; leave out paired=True"
        )
    n_samples = 2 if of_differences else layout.n_samples
    if paired and cluster:
        cluster = True  # the samples share their clusters as they share their pairs
    n_streams = 1 if paired else n_samples
    return Design(
        n_samples=n_samples,
        serial=serial,
        cluster="shared" if cluster == "shared" and n_samples > 1 else bool(cluster),
        paired=paired,
        of_differences=of_differences,
        population=None if population_size is None else _population(population_size, n_streams),
    )


def _population(given: Any, n_streams: int) -> Sizes:
    listed = np.array(given, object).tolist() if np.ndim(given) else [given] * n_streams
    sizes = tuple(checks.count("population_size", size, 2) for size in listed)
    if n_streams == 1 and len(set(sizes)) == 1:
        return sizes[:1]
    if len(sizes) != n_streams:
        wanted = "one number" if n_streams == 1 else f"one number, or one for each of {n_streams} samples"
        raise ValueError(f"population_size needs {wanted}, got {given!r}")
    return sizes
