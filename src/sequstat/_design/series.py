"""The design of rows that are a series, and so are correlated in their order.

warmup.py finds the rows to drop from its start, and long_run.py estimates the memory of the rest. That file
also explains τ and the span. docs/calibration.md gives the reason for each step.
"""

import dataclasses
import math
from collections.abc import Mapping, Sequence

import numpy as np

from .._base import Floats, Ints, Notice, Sizes
from .dependence import Dependence, Drawing, Resampler
from .long_run import SeriesFit, block_means, fit_series, unvarying
from .summary import Scaling, Summary, from_sums
from .warmup import warmup_length, was_steady

#: The skewness and kurtosis come from at least this many batches, even if each is then shorter than a span.
_FEWEST_BATCHES = 8
#: A run needs this many spans of the series' memory, since fewer cannot show that the memory is no longer.
_LEAST_SPANS = 7
#: A skewed series needs more spans, in case it has not had a long excursion yet. The factor is at most 1 plus
#: this, so that the run still ends.
_MOST_BURSTINESS = 10
#: While a slow component is not ruled out, a run may not stop until it has grown by this factor.
_GROWTH_WHILE_WANDERING = 1.1
#: To judge how near normal the estimate is, its error counts as a sum of independent terms, each of which
#: covers a share of a span. The share is at least this, or the series would seem to have too many terms.
_LEAST_SHARE_OF_SPAN = 0.2
#: The share is at most this. A higher limit makes the runs on a series with a long, weak memory longer.
_MOST_SHARE_OF_SPAN = 0.6
#: Between those limits the share is span/τ divided by this. It rises because the variance is underestimated
#: most where the memory is long and weak.
_SPANS_PER_TAU = 40
#: A series with no more spans than this gets a warning, since its memory may be longer than it can show.
_FEW_SPANS = 8
#: A series is called too short only if τ is above this, so that a few nearly independent rows are not.
LONG_MEMORY = 2
#: Pilot data are resampled in stretches of their length divided by this, which keeps most of their memory.
_STRETCHES_PER_PILOT = 4
#: A warm-up of more than this share of the rows gets a warning, since so many may be more than a start.
_LONG_WARMUP = 0.2
#: That needs more rows than this too, since an ordinary start is a large share of any short series.
_ORDINARY_WARMUP_ROWS = 150

DRIFT_WARNING = Notice(
    "drift",
    "the series drifts: it has a clear trend, so it has no steady value to estimate, and the interval "
    "describes only the rows so far. Wait for it to settle, remove the cause, or compare in pairs",
)
SHORT_WARNING = Notice(
    "short_series",
    "the series is short beside its own memory, which may be longer than it shows, so the interval may "
    "cover less than it says; collect more. The memory of a series is the number of rows over which its "
    "values stay correlated",
)


class Series(Dependence):
    """A series, whose warm-up is dropped, and whose other rows count with their long-run variance."""

    word = "serial"
    option = "`serial=True`"
    order_matters = True

    @property
    def keywords(self) -> Mapping[str, object]:
        return {"serial": True}

    def warmup(self, rows: Floats) -> int:
        return warmup_length(rows)

    def adjusted(self, summary: Summary, components: list[Floats], warmups: Sizes) -> Summary:
        """Multiply each variance by its τ, and take the shape of the components from the means of batches.

        The batches are about a span long, so they are nearly independent. They give the skewness, the
        kurtosis and the correlations between statistics.
        """
        sd, textbook_sd = summary.sd.copy(), summary.sd.copy()
        batches, scalings = [], []
        for k, (w, n_warmup) in enumerate(zip(components, warmups, strict=True)):
            n_statistics, n = w.shape
            # A statistic without spread in this stream is passed over, unless none has any.
            no_spread = SeriesFit() if summary.sd[k].any() else unvarying(n)
            fits = [
                self._fit(k, row / own_sd) if own_sd else no_spread
                for row, own_sd in zip(w, summary.sd[k], strict=True)
            ]
            sd[k] *= np.sqrt([fit.safe_tau for fit in fits])
            textbook_sd[k] *= np.sqrt([fit.tau for fit in fits])
            scalings.append(_scaling(fits, summary.skewness[k], n, n_warmup))
            # A stable correlation matrix takes about twice as many batches as there are statistics.
            n_batches = max(int(n / scalings[-1].span), _FEWEST_BATCHES, 2 * n_statistics + 2)
            batches.append(block_means(w, min(n, n_batches)) if n else w)
        return dataclasses.replace(
            from_sums(summary, batches),
            sizes=tuple(n + n_warmup for n, n_warmup in zip(summary.sizes, warmups, strict=True)),
            sd=sd,
            scalings=tuple(scalings),
            textbook_sd=textbook_sd,
        )

    def _fit(self, stream: int, x: Floats) -> SeriesFit:
        """The memory of one statistic's components in this stream, which are scaled to the variance 1."""
        return fit_series(x)

    def resampler(self, n_units: int, rng: np.random.Generator) -> Resampler:
        """Draw long stretches that start at random places, as the circular block bootstrap does."""
        waiting = np.empty(0, np.int64)
        stretch = np.arange(max(1, n_units // _STRETCHES_PER_PILOT))

        def draw(n: int) -> Ints:
            nonlocal waiting
            if n > len(waiting):
                starts = rng.integers(0, n_units, math.ceil((n - len(waiting)) / len(stretch)))
                waiting = np.concatenate([waiting, (starts[:, None] + stretch).ravel() % n_units])
            chosen, waiting = waiting[:n], waiting[n:]
            return chosen

        return draw

    def doubts(self, drawing: Drawing) -> list[Notice]:
        if any(scaling.drifts for scaling in drawing.scalings):
            return [DRIFT_WARNING]
        notices = _doubts_of_warmup(drawing)
        each = zip(drawing.scalings, drawing.sizes, strict=False)
        is_short = any(scaling.tau > LONG_MEMORY and scaling.n_parts(n) <= _FEW_SPANS for scaling, n in each)
        return [*notices, SHORT_WARNING] if is_short else notices


def is_long_warmup(n_dropped: int, n: int) -> bool:
    """Whether so many of a series' n rows may be more than a start."""
    return n_dropped > max(_LONG_WARMUP * n, _ORDINARY_WARMUP_ROWS)


def _doubts_of_warmup(drawing: Drawing) -> list[Notice]:
    """Warn once for each stream whose warm-up is a large share of its rows, or was itself steady."""
    notices = {}
    for k, (dropped, kept) in enumerate(zip(drawing.dropped, drawing.samples, strict=False)):
        n = len(dropped) + len(kept)
        is_steady = was_steady(dropped, kept)
        is_long = is_long_warmup(len(dropped), n)
        stream = drawing.streams.of(k)
        if is_steady or (is_long and stream not in notices):
            notices[stream] = Notice(
                "doubtful_warmup",
                "the first {n_dropped:,} of the {n:,} rows of {sample} were dropped as warm-up{steady}. The "
                "interval describes only the rest. If the rows are several chains or runs end to end, those "
                "chains disagree; label each row with its chain, and pass the labels as `cluster=` too. If "
                "they are one series, check that it has settled",
                n_dropped=len(dropped),
                n=n,
                sample=drawing.streams.name(stream),
                steady=", though they were steady, at a different level from the rest" if is_steady else "",
            )
    return list(notices.values())


def _scaling(fits: Sequence[SeriesFit], skewness: Floats, n: int, n_warmup: int) -> Scaling:
    """The `Scaling` of a stream that has n rows after its warm-up, from the fit of each statistic.

    The statistic with the longest memory decides it.
    """
    tau, span = max(fit.safe_tau for fit in fits), max(fit.span for fit in fits)
    # A skewed series with a long memory, such as a queue, looks calm until its first long excursion.
    burstiness = float(np.abs(skewness).max() * (1 - 1 / max(tau, 1))) ** 2
    least = _LEAST_SPANS * span * (1 + min(burstiness, _MOST_BURSTINESS))
    if any(fit.may_wander for fit in fits):
        least = max(least, _GROWTH_WHILE_WANDERING * n)
    drifts = any(fit.drifts for fit in fits)
    share_of_span = min(max(span / tau / _SPANS_PER_TAU, _LEAST_SHARE_OF_SPAN), _MOST_SHARE_OF_SPAN)
    least_size = math.inf if drifts else n_warmup + least
    return Scaling(
        n_warmup,
        span,
        span * share_of_span,
        tau,
        least_size=least_size,
        drifts=drifts,
        r_hat=max(fit.r_hat for fit in fits),
        chains_disagree=any(fit.chains_disagree for fit in fits),
    )
