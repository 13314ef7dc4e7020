"""Data in memory as a source."""

import numpy as np

from .._design.streams import cluster_starts
from .._kernels.layout import Batch
from .._run.store import Store


class Stored:
    """A whole stream, checked at once."""

    def __init__(self, batch: Batch, is_clustered: bool) -> None:
        self.batch = batch
        self._starts = cluster_starts(batch.rows) if is_clustered else None

    def __len__(self) -> int:
        """Its rows, pairs or clusters."""
        return len(self.batch.rows if self._starts is None else self._starts)

    def shuffled(self, rng: np.random.Generator) -> "Stored":
        """Clusters stay whole."""
        rows, gaps = self.batch.rows, np.zeros_like(self.batch.gaps)
        if self._starts is None:
            return Stored(self.batch._replace(rows=rng.permutation(rows), gaps=gaps), is_clustered=False)
        places = np.repeat(rng.permutation(len(self)), np.diff(self._starts, append=len(rows)))
        return Stored(
            self.batch._replace(rows=rows[places.argsort(kind="stable")], gaps=gaps), is_clustered=True
        )

    def after(self, store: Store, n: int) -> Batch | None:
        """The next n that the store does not have yet; None at the end."""
        whole, start = self.batch, store.n_rows
        end = start + n
        if self._starts is not None:
            end = self._starts[store.n_units + n] if store.n_units + n < len(self) else len(whole.rows) + 1
        rows = whole.rows[start:end]
        gaps = whole.gaps[store.n_omitted :]
        gaps = gaps[gaps < end] - start
        return whole._replace(rows=rows, gaps=gaps) if len(rows) or len(gaps) else None
