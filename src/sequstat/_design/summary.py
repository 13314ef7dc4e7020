"""The moments of the components: all that intervals, stopping rules and allocation need."""

from dataclasses import dataclass

import numpy as np

from .._base.jit import jit
from .._base.types import Floats, Sizes


@dataclass(frozen=True)
class Summary:
    """t estimates, and the spread of their W-statistics in each of c samples.

    Spread is held as standard deviations and correlations, whose squares may not fit in a float.
    """

    sizes: Sizes
    estimate: Floats  # (t,)
    sd: Floats  # (c, t)
    correlation: Floats  # (c, t, t)
    skewness: Floats  # (c, t); 0 where there is no spread, or it was not asked for
    kurtosis: Floats  # (c, t); likewise
    #: (t,): how far one term could lie from each estimate, by the kernels' ranges; 0 where they have none.
    leverage: Floats | None = None

    @property
    def errors(self) -> Floats:
        """Each sample's part of each standard error."""
        return self.sd / np.sqrt(np.maximum(self.sizes, 1))[:, None]

    @property
    def std_error(self) -> Floats:
        return np.hypot.reduce(self.errors, axis=0)

    def matrices(self, sd: Floats) -> Floats:
        """Per sample, the covariance matrix with these standard deviations and the observed correlations."""
        return self.correlation * sd[:, :, None] * sd[:, None, :]

    def combine(self, errors: Floats) -> tuple[Floats, Floats]:
        """The standard deviations and correlations of a sum of one independent part per sample."""
        total = np.hypot.reduce(errors, axis=0)
        usable = (total > 0) & np.isfinite(total)
        correlation = self.matrices(np.divide(errors, total, np.zeros_like(errors), where=usable)).sum(axis=0)
        np.fill_diagonal(correlation, 1.0)
        return total, correlation


def from_covariances(
    sizes: Sizes, estimate: Floats, covariances: Floats, leverage: Floats | None = None
) -> Summary:
    """A summary without higher moments, from one covariance matrix of W-statistics per sample."""
    sd = np.sqrt(np.maximum(covariances.diagonal(axis1=1, axis2=2), 0.0))
    divisor = np.where(sd > 0, sd, np.inf)
    zeros = np.zeros(sd.shape)
    return Summary(
        sizes, estimate, sd, covariances / divisor[:, :, None] / divisor[:, None, :], zeros, zeros, leverage
    )


def from_deviations(
    estimate: Floats, deviations: list[Floats], noise: Floats, leverage: Floats | None = None
) -> Summary:
    """From one centred (t, n) array per sample. Spread within `noise` is rounding error, and counts as 0."""
    c, t = len(deviations), len(estimate)
    moments, correlation = np.zeros((3, c, t)), np.zeros((c, t, t))
    for k, w in enumerate(deviations):
        _describe(w, noise, k, moments, correlation)
    sizes = tuple(w.shape[1] for w in deviations)
    return Summary(sizes, estimate, moments[0], correlation, moments[1], moments[2], leverage)


@jit
def _describe(w: Floats, noise: Floats, k: int, moments: Floats, correlation: Floats) -> None:
    t, n = w.shape
    scale, norm = np.zeros(t), np.zeros(t)
    for a in range(t):
        peak = total = 0.0
        for value in w[a]:
            peak = max(peak, abs(value))
            total += value
        if not np.isfinite(total):
            moments[0, k, a] = np.inf
        if not peak > noise[a] or not np.isfinite(total):
            continue
        scale[a] = 1 / max(peak, 1e-300)
        m2 = m3 = m4 = 0.0
        for value in w[a]:
            z = value * scale[a]
            m2, m3, m4 = m2 + z * z, m3 + z * z * z, m4 + (z * z) * (z * z)
        norm[a] = np.sqrt(m2)
        moments[0, k, a] = np.sqrt(m2 / (n - 1)) / scale[a]
        moments[1, k, a] = np.sqrt(n) * m3 / (m2 * norm[a])
        moments[2, k, a] = n * m4 / (m2 * m2)
        correlation[k, a, a] = 1.0
        for b in range(a):
            if norm[b] > 0:
                product = 0.0
                for i in range(n):
                    product += (w[a, i] * scale[a]) * (w[b, i] * scale[b])
                correlation[k, a, b] = correlation[k, b, a] = product / (norm[a] * norm[b])
