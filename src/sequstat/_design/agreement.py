"""Estimating the variance of the mean of several chains, and whether they agree.

The chains' autocovariances are taken about their common mean, and pooled. If the chains agree, that gives
what one long chain would. The further apart their own means lie, the nearer the result comes to that for
clusters, which has one degree of freedom fewer than there are chains. long_run.py explains τ and the span.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from .._base import Floats
from .long_run import SeriesFit, fit_pooled

#: The degrees of freedom start to fall once chains that agree would lie so far apart with less than this
#: chance. Were they to fall from the start, two chains that agree would often get a very wide interval.
_SUSPECT = 0.2
#: They have fallen all the way at this chance, and the chains may then be said to disagree.
_CLEAR = 0.005
#: For that, their means must also vary this many times as much as their own noise explains. Among hundreds of
#: chains, a small error in that noise would otherwise be enough.
_LEAST_EXCESS = 3
#: Chains also disagree if their R-hat is above this. That catches those which are so slow that their own
#: noise could explain any distance between them, and those which differ only in their spread.
_MOST_R_HAT = 1.1
#: R-hat counts only if the chains have this many rows on average, since in fewer it is high by chance.
_ROWS_FOR_R_HAT = 100


def fit_chains(chains: Sequence[Floats]) -> SeriesFit:
    """Estimate the memory of two or more chains, which together have the mean 0 and the variance 1."""
    sizes, means = np.array([len(x) for x in chains]), np.array([x.mean() for x in chains])
    n, count = int(sizes.sum()), len(chains)
    shares = sizes / n
    fit = fit_pooled(chains, n_means=1)
    within = fit_pooled([x - mean for x, mean in zip(chains, means, strict=True)], n_means=count)

    # This is the analysis of variance, with the long-run variance within the chains as the noise.
    mean_square = float(sizes @ means**2) / (count - 1)
    excess = mean_square / within.safe_tau if within.safe_tau else math.inf
    chance = float(special.fdtrc(count - 1, max(n / within.span - count, count), excess))
    r_hat = max(split_r_hat(chains), folded_r_hat(chains))
    is_slow = r_hat > _MOST_R_HAT and n >= _ROWS_FOR_R_HAT * count
    disagree = is_slow or (chance < _CLEAR and excess > _LEAST_EXCESS and n > count)

    # This is the τ that the jackknife over the chains implies, and its degrees of freedom.
    jackknife = n * (count - 1) / count * float(np.sum((shares * means / (1 - shares)) ** 2))
    df = max(1 / float(shares @ shares) - 1, 1.0)
    belief = max(0.0, math.log(_SUSPECT / max(chance, _CLEAR)) / math.log(_SUSPECT / _CLEAR))
    # The two agree for chains of one length. Otherwise the jackknife is noisy, and needs evidence behind it.
    between = mean_square + belief * (jackknife - mean_square)
    inverse_df = belief * (1 - 1 / max(excess, 1)) ** 2 / df
    span = max(fit.span, n * inverse_df / (1 + inverse_df))
    return fit._replace(safe_tau=max(fit.safe_tau, between), span=span, r_hat=r_hat, chains_disagree=disagree)


def split_r_hat(chains: Sequence[Floats]) -> float:
    """Gelman and Rubin's R-hat of the chains' halves, which are weighted by their lengths."""
    halves = [half for x in chains if (k := len(x) // 2) > 1 for half in (x[:k], x[-k:])]
    halves = halves or [x for x in chains if len(x) > 1]
    if len(halves) < 2:
        return 1.0
    sizes, means = np.array([len(x) for x in halves]), np.array([x.mean() for x in halves])
    within = np.average([x.var(ddof=1) for x in halves], weights=sizes - 1)
    spread = np.average((means - np.average(means, weights=sizes)) ** 2, weights=sizes)
    between = spread * len(halves) / (len(halves) - 1)
    if not within:
        return math.inf if between else 1.0
    return math.sqrt(1 - 1 / sizes.mean() + between / within)


def folded_r_hat(chains: Sequence[Floats]) -> float:
    """The split R-hat of the normal scores of the distances from the median (Vehtari and others 2021).

    It is high if a chain is stuck, or has a spread of its own, even where the chains' means agree.
    """
    values = np.concatenate(chains)
    _, places, counts = np.unique(np.abs(values - np.median(values)), return_inverse=True, return_counts=True)
    if len(counts) == 1:
        return 1.0
    ranks = counts.cumsum() - (counts - 1) / 2
    scores = special.ndtri((ranks - 3 / 8) / (len(values) + 1 / 4))[places]  # These are Blom's scores.
    return split_r_hat(np.split(scores, np.cumsum([len(x) for x in chains])[:-1]))
