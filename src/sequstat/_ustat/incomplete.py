"""Incomplete U-statistics: a mean over terms drawn at random, with replacement."""

from typing import NamedTuple

import numpy as np

from .._base import Floats, Samples
from .._design import Grouping, from_deviations
from .._kernels.protocol import Components, Kernel, draw_terms
from .fit import DrawnTerms, Fit
from .kernel_list import KernelList

#: Terms are drawn this many at a time, which bounds the memory that they take.
_CHUNK = 1 << 18
#: Adding a chunk to the row sums takes a pass over all the rows. So a chunk has at least one term for every
#: this many rows, or in a large sample those passes would take most of the time.
_MAX_ROWS_PER_TERM = 4
#: If there are at most n to this power of terms, their drawing swamps a degenerate kernel's own error.
_FEW_TERMS_POWER = 1.5
#: Components that are not all 0 are refused if their variance is below this, since it may have underflowed.
_MIN_VARIANCE = 1e-290


class Sampled(NamedTuple):
    """One kernel's components from random terms, and the variance that the drawing adds to its estimate."""

    components: Components
    term_variance: float
    #: The skewness and kurtosis of the terms.
    term_shape: tuple[float, float]


def incomplete_fit(statistics: KernelList, grouping: Grouping, n_terms: int, rng: np.random.Generator) -> Fit:
    """Average each kernel over `n_terms` terms, and separate the rows' error from that of the drawing."""
    samples, sizes = grouping.samples, tuple(map(len, grouping.samples))
    views = list(zip(statistics.kernels, statistics.layout.views(samples), strict=True))
    methods = statistics.methods([kernel.prepare(rows) for kernel, rows in views])
    drawn = [sample_terms(kernel, rows, n_terms, rng) for kernel, rows in views]
    center, kernel_deviations = statistics.stack([part.components for part in drawn], samples)
    noise = np.array([part.term_variance for part in drawn])

    spreads = without_term_noise(kernel_deviations, statistics.layout.degrees, noise)
    of_rows = statistics.summarize_covariances(sizes, center, spreads)
    of_terms = statistics.summarize_covariances((1,), center, np.diag(noise)[None])
    of_kernels, noisy, deviations = statistics.summarize(center, kernel_deviations)
    shape = grouping.summarize(noisy, deviations)
    # Under a design the noise cannot be taken out of the components, so it is counted more than once.
    summary = of_rows if grouping.design.has_independent_rows else shape
    are_few = n_terms <= sum(sizes) ** _FEW_TERMS_POWER and bool(noise.all())
    terms = DrawnTerms(n_terms, of_terms, [part.term_shape for part in drawn], are_few)
    return Fit(
        statistics,
        grouping,
        of_kernels,
        of_rows,
        summary,
        shape,
        deviations,
        kernel_deviations,
        methods,
        [None] * len(drawn),
        terms,
    )


def mean_of_terms(kernel: Kernel, samples: Samples, n_terms: int, rng: np.random.Generator) -> float:
    """The kernel's mean over `n_terms` random terms, without any components."""
    sizes = [len(rows) for rows in samples]
    counts = (min(_CHUNK, n_terms - start) for start in range(0, n_terms, _CHUNK))
    parts = (kernel.values_at(samples, draw_terms(rng, sizes, kernel.degree, count)) for count in counts)
    return sum(float(values.sum()) for values in parts) / n_terms


def sample_terms(kernel: Kernel, samples: Samples, n_terms: int, rng: np.random.Generator) -> Sampled:
    """Draw `n_terms` terms, and make each row's component from those of them that hold the row."""
    sizes = [len(rows) for rows in samples]
    sums, counts = [np.zeros(n) for n in sizes], [np.zeros(n) for n in sizes]
    # The offset is a typical value, which is kept out of the sums so that they lose no digits.
    offset = total = squares = 0.0
    chunk = max(_CHUNK, max(sizes) // _MAX_ROWS_PER_TERM)
    for start in range(0, n_terms, chunk):
        terms = draw_terms(rng, sizes, kernel.degree, min(chunk, n_terms - start))
        values = kernel.values_at(samples, terms)
        if start == 0:
            offset, shape = float(np.median(values)), _shape(values)
        values = values - offset
        total += float(values.sum())
        squares += float(values @ values)
        for k, index in enumerate(terms):
            sums[k] += np.bincount(index.ravel(), np.repeat(values, index.shape[1]), sizes[k])
            counts[k] += np.bincount(index.ravel(), minlength=sizes[k])
    mean = total / n_terms
    deviations = [len(s) * (s - mean * c) / n_terms for s, c in zip(sums, counts, strict=True)]
    variance = max(0.0, squares - total * mean) / (n_terms - 1)
    return Sampled(Components(offset + mean, deviations), variance / n_terms, shape)


def _shape(values: Floats) -> tuple[float, float]:
    """The skewness and kurtosis of the values."""
    moments = from_deviations(np.zeros(1), [(values - values.mean())[None, :]], np.zeros(1))
    return float(moments.skewness[0, 0]), float(moments.kurtosis[0, 0])


def without_term_noise(deviations: list[Floats], degrees: np.ndarray, term_variance: Floats) -> Floats:
    """Estimate the covariance that the complete statistics' W-statistics would have had in each sample.

    A drawn term enters the row sums of each of its `degree` rows, so the noisy W-statistics count the
    variance of the drawing that many times over. That excess is subtracted, and any negative eigenvalues of
    what is left are set to 0.
    """
    covariances = []
    for w, degree in zip(deviations, degrees, strict=True):
        n = max(w.shape[1], 2)
        with np.errstate(over="ignore"):
            noisy = w @ w.T / (n - 1)
        if not np.isfinite(noisy).all() or (w.any(axis=1) & (noisy.diagonal() < _MIN_VARIANCE)).any():
            raise ValueError("the kernel's values are too large or small to square in float64; rescale them")
        excess = np.diag((n - degree) * n / (n - 1) * degree * term_variance)
        sd = np.sqrt(noisy.diagonal())
        unit = np.where(sd > 0, sd, 1.0)
        scale = np.outer(unit, unit)
        values, vectors = np.linalg.eigh((noisy - excess) / scale)
        covariances.append((vectors * np.maximum(values, 0.0)) @ vectors.T * scale)
    return np.array(covariances)
