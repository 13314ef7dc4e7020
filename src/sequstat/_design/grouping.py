"""Summing components as the design requires. This is all that a design changes."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from .._base.types import Floats, Ints, Samples, Sizes
from .design import Design
from .scaling import Scaling
from .series import SeriesFit, block_means, fit_series, unvarying
from .summary import Summary, from_deviations
from .warmup import warmup_length

_ROUNDING = 1e-13  # of a sum of components that cancel, beside their own spread


@dataclasses.dataclass(frozen=True)
class Grouping:
    """Which of the rows at hand belong together."""

    design: Design
    #: For each sample, each row's cluster. Each stream's are numbered from 0, without gaps.
    clusters: Sequence[Ints] = ()
    #: For each stream, the rows that were dropped from its start.
    warmups: Sizes = ()

    def summarize(self, plain: Summary, deviations: list[Floats]) -> Summary:
        """From the summary and components of each sample, the summary of each stream."""
        design = self.design
        if design.is_plain:
            return plain
        if not plain.sd.all():  # such components are rounding error
            deviations = [w * (sd > 0)[:, None] for w, sd in zip(deviations, plain.sd, strict=True)]
        if design.cluster:
            summary = self._of_clusters(plain, deviations)
        elif design.is_joint:
            deviations = [np.sum(deviations, axis=0)]
            summary = _of_units(plain, deviations)
        else:
            summary = plain
        if design.serial:
            summary = self._of_series(summary, deviations)
        if design.population:
            scalings = tuple(Scaling(population=size) for size in design.population)
            summary = dataclasses.replace(summary, scalings=scalings)
        return dataclasses.replace(summary, effective_n=_effective_n(plain, summary))

    def _of_clusters(self, plain: Summary, deviations: list[Floats]) -> Summary:
        """The standard error is the usual sandwich. Intervals rest on the jackknife over clusters instead.

        A large cluster pulls the estimate towards itself, which makes its sum too small by 1 − its share.
        """
        n_streams = self.design.n_streams
        streams = [self.design.stream_of(k) for k in range(len(deviations))]
        counts = [0] * n_streams
        for stream, codes in zip(streams, self.clusters, strict=True):
            counts[stream] = max(counts[stream], int(codes.max(initial=-1)) + 1)
        sums = [np.zeros((len(plain.estimate), count)) for count in counts]
        jackknifed = [part.copy() for part in sums]
        effective = [float(count) for count in counts]
        for stream, w, codes in zip(streams, deviations, self.clusters, strict=True):
            if not len(codes):
                continue
            shares = np.bincount(codes, minlength=counts[stream]) / len(codes)
            own = np.array([np.bincount(codes, row, counts[stream]) for row in w]) / len(codes)
            sums[stream] += own
            jackknifed[stream] += own / (1 - shares) * (counts[stream] - 1)
            effective[stream] = min(effective[stream], 1 / float(shares @ shares))
        total = sum(counts)
        sandwich = math.sqrt(total / (total - 1)) * np.hypot.reduce(np.hstack(sums), axis=1)
        summary = _of_units(plain, jackknifed)
        scalings = tuple(Scaling(span=max(c, 1) / max(e, 1)) for c, e in zip(counts, effective, strict=True))
        return dataclasses.replace(summary, scalings=scalings, usual_error=sandwich * summary.sd.any(axis=0))

    def _of_series(self, rows: Summary, deviations: list[Floats]) -> Summary:
        """The variance is the long-run one. The shape and the correlations are those of long batches."""
        sd, usual_sd = rows.sd.copy(), rows.sd.copy()
        batches, scalings = [], []
        for k, (w, n_warmup) in enumerate(zip(deviations, self.warmups, strict=True)):
            t, n = w.shape
            fits = [
                fit_series(row / own) if own else SeriesFit() for row, own in zip(w, rows.sd[k], strict=True)
            ]
            if not rows.sd[k].any():
                fits = [unvarying(n)] * t
            sd[k] *= np.sqrt([fit.safe_tau for fit in fits])
            usual_sd[k] *= np.sqrt([fit.tau for fit in fits])
            scalings.append(_series_scaling(fits, rows.skewness[k], n, n_warmup))
            batches.append(block_means(w, min(n, max(int(n / scalings[-1].span), 8, 2 * t + 2))) if n else w)
        return dataclasses.replace(
            _of_units(rows, batches),
            sizes=tuple(n + n_warmup for n, n_warmup in zip(rows.sizes, self.warmups, strict=True)),
            sd=sd,
            scalings=tuple(scalings),
            usual_error=np.hypot.reduce(usual_sd / np.sqrt(np.maximum(rows.sizes, 1))[:, None], axis=0),
        )


INDEPENDENT = Grouping(Design())


def stream_degrees(design: Design, degrees: Ints, is_additive: Sequence[bool]) -> Ints:
    """From each statistic's degree in each sample, that in each stream. A pair serves one term of a mean."""
    if not design.is_joint or len(degrees) == 1:
        return degrees
    return np.where(is_additive, 1, degrees.sum(axis=0))[None, :]


def without_warmup(design: Design, samples: Samples) -> tuple[Samples, Sizes]:
    """The samples as they are to be used, and each stream's warm-up."""
    if not design.serial:
        return samples, ()
    cuts = [warmup_length(rows) for rows in samples]
    if design.is_joint:
        return [rows[max(cuts) :] for rows in samples], (max(cuts),)
    return [rows[cut:] for rows, cut in zip(samples, cuts, strict=True)], tuple(cuts)


def _series_scaling(fits: Sequence[SeriesFit], skewness: Floats, n: int, n_warmup: int) -> Scaling:
    """For the statistic that is hardest to pin down."""
    tau, span = max(fit.safe_tau for fit in fits), max(fit.span for fit in fits)
    # A skewed series with a long memory, such as a queue, looks calm until its first long excursion.
    burstiness = float(np.abs(skewness).max() * (1 - 1 / max(tau, 1))) ** 2
    least = 7 * span * (1 + min(burstiness, 10))
    if any(fit.may_wander for fit in fits):
        least = max(least, 1.1 * n)  # not yet; ask again a little later
    drifts = any(fit.drifts for fit in fits)
    # A memory that is long beside τ is weak, and its part of the variance the more underestimated.
    per_summand = span * min(max(span / tau / 40, 0.2), 0.6)
    return Scaling(
        n_warmup, span, per_summand, tau, least_size=math.inf if drifts else n_warmup + least, drifts=drifts
    )


def _of_units(rows: Summary, units: list[Floats]) -> Summary:
    noise = _ROUNDING * rows.sd.max(axis=0)
    return from_deviations(rows.estimate, units, noise, rows.max_deviation)


def _effective_n(plain: Summary, summary: Summary) -> float | None:
    """How many independent rows would give the same standard error; for a list, the fewest."""
    varies = plain.std_error > 0
    if not varies.any():
        return None
    with np.errstate(divide="ignore"):
        return sum(plain.sizes) * float((plain.std_error[varies] / summary.std_error[varies]).min() ** 2)
