"""The streams of a race, in which one statistic is taken of each of several named samples."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from .._base import Sizes, quoted
from .streams import Streams


@dataclass(frozen=True)
class Candidates(Streams):
    """Samples that are each a stream of their own even if they are paired, since some get more rows.

    The statistic has one sample, and reads each of them in turn.
    """

    names: tuple[str, ...] = ()
    are_paired: bool = False
    share_clusters: bool = False

    @property
    def word(self) -> str:
        return "paired" if self.are_paired else ""

    @property
    def keywords(self) -> Mapping[str, object]:
        paired = {"paired": True} if self.are_paired else {}
        return {
            "candidates": list(self.names),
            **paired,
            **({"cluster": "shared"} if self.share_clusters else {}),
        }

    @property
    def are_in_step(self) -> bool:
        return self.are_paired or self.share_clusters

    @property
    def drops_whole_clusters(self) -> bool:
        return self.are_paired

    def largest(self, numbers: Iterable[int]) -> Sizes:
        return (max(numbers),) * self.count

    def reader(self, sample: int) -> int:
        return 0

    def name_among(self, k: int, count: int) -> str:
        return f"candidate {quoted(self.names[k])}"
