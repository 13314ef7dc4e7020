"""Data in memory as a source."""

import numpy as np

from .._convert import Batch
from .._design import Units
from .._run.store import Store
from .protocol import Source


class Stored(Source):
    """A whole stream in memory, already checked. It goes on from the rows that the run's store holds."""

    whole: Batch
    size: int

    def __init__(self, whole: Batch, units: Units, store: Store) -> None:
        self.whole, self.labels = whole, whole.labels
        self._units, self._store = units, store
        self._starts = units.starts(whole.rows)
        self.size = len(whole.rows if self._starts is None else self._starts)

    def shuffled(self, rng: np.random.Generator) -> "Stored":
        """Return the same data in random order. Clusters stay whole, and omitted rows are put first."""
        rows = self.whole.rows
        if self._starts is None:
            rows = rng.permutation(rows)
        else:
            places = np.repeat(rng.permutation(self.size), np.diff(self._starts, append=len(rows)))
            rows = rows[places.argsort(kind="stable")]
        whole = self.whole._replace(rows=rows, gaps=np.zeros_like(self.whole.gaps), halves=())
        return Stored(whole, self._units, self._store)

    def shuffled_in_step(self, rng: np.random.Generator) -> "Stored":
        """Return the same data in an order that depends only on the number of items, omitted ones included.

        Samples that are shuffled so with copies of one generator stay paired.
        """
        whole = self.whole
        n_lost = len(whole.gaps) if self._starts is None else whole.n_lost
        new_places, places = rng.permutation(self.size + n_lost), self._units.places(whole)
        kept, lost = new_places[places], np.sort(np.delete(new_places, places))
        of_rows = (
            kept if self._starts is None else np.repeat(kept, np.diff(self._starts, append=len(whole.rows)))
        )
        # Rows that were omitted from clusters which still have others are put first.
        gaps = np.append(np.zeros(len(whole.gaps) - n_lost, np.int64), np.sort(of_rows).searchsorted(lost))
        ends_lost = None if self._starts is None else np.arange(len(gaps)) >= len(gaps) - n_lost
        shuffled = whole._replace(
            rows=whole.rows[of_rows.argsort(kind="stable")], gaps=gaps, ends_lost=ends_lost
        )
        return Stored(shuffled, self._units, self._store)

    def take(self, n: int, deadline: float) -> Batch | None:
        """Return the next n rows or clusters, with the places of the rows that were omitted among them."""
        whole, store, start = self.whole, self._store, self._store.n_rows
        end = start + n
        if self._starts is not None:
            # At the last cluster, `end` lies past the rows, so that any omitted after them are taken too.
            end = self._starts[store.n_units + n] if store.n_units + n < self.size else len(whole.rows) + 1
        batch = whole.only_gaps(slice(store.n_omitted, whole.gaps.searchsorted(end)), start)
        batch = batch._replace(rows=whole.rows[start:end])
        return batch if len(batch.rows) or len(batch.gaps) else None
