"""What a study draws from: a named distribution, or resamples of pilot data."""

import dataclasses
import re
from collections.abc import Callable, Sequence

import numpy as np

from .._base import Floats, Ints, checks
from .._convert import Labelled, convert, from_r, is_pandas_frame

#: Pilot data count as lying on a grid if one value fills more than one in this many rows, and so are not
#: smoothed.
_ROWS_PER_TIE = 100
#: From this many rows on, a value may come twice in any case, since continuous data are rounded too.
_ROWS_FOR_A_REPEAT = 20

#: A function that draws n rows with the given generator.
Draw = Callable[[np.random.Generator, int], object]


def _binormal(rng: np.random.Generator, n: int, rho: float = 0.0) -> Floats:
    """Draw n pairs of standard normal values with the correlation `rho`."""
    if not abs(rho) <= 1:
        raise ValueError("the correlation must lie between -1 and 1")
    rows = rng.standard_normal((n, 2))
    rows[:, 1] = rho * rows[:, 0] + np.sqrt(1 - rho**2) * rows[:, 1]
    return rows


def _angles(rng: np.random.Generator, n: int, rho: float = 0.0, kappa: float = 0.0) -> Floats:
    """Draw n pairs of angles from Ho and Shieh's model (6).

    The angles are von Mises with the concentration `kappa`, and the second is a copy of the first with
    probability √ρ.
    """
    if not 0 <= rho <= 1:
        raise ValueError("the association must lie between 0 and 1")
    rows = rng.vonmises(0.0, kappa, (n, 2)) + np.pi
    np.copyto(rows[:, 1], rows[:, 0], where=rng.random(n) < rho**0.5)
    return rows


#: The distributions that can be named. Each takes a generator, a number of rows, and its own parameters.
NAMED: dict[str, Callable[..., np.ndarray]] = {
    "normal": lambda rng, n, mean=0.0, sd=1.0: rng.normal(mean, sd, n),
    "lognormal": lambda rng, n, mean=0.0, sd=1.0: rng.lognormal(mean, sd, n),
    "exponential": lambda rng, n, mean=1.0: rng.exponential(mean, n),
    "gamma": lambda rng, n, shape, scale=1.0: rng.gamma(shape, scale, n),
    "uniform": lambda rng, n, low=0.0, high=1.0: rng.uniform(low, high, n),
    "laplace": lambda rng, n, center=0.0, scale=1.0: rng.laplace(center, scale, n),
    "logistic": lambda rng, n, center=0.0, scale=1.0: rng.logistic(center, scale, n),
    "cauchy": lambda rng, n, center=0.0, scale=1.0: center + scale * rng.standard_cauchy(n),
    "t": lambda rng, n, df: rng.standard_t(df, n),
    "bernoulli": lambda rng, n, p=0.5: rng.binomial(1, p, n),
    "poisson": lambda rng, n, mean=1.0: rng.poisson(mean, n),
    "binormal": _binormal,
    "angles": _angles,
}


def is_pilot(population: object) -> bool:
    """Whether the population is pilot data, rather than a distribution's name or a SciPy distribution."""
    return not isinstance(population, str) and not hasattr(population, "rvs")


def drawer(population: object) -> Draw:
    """A function that draws independent rows from the population. Pilot data are drawn with replacement."""
    if isinstance(population, str):
        return _named(population)
    if hasattr(population, "rvs"):
        return lambda rng, n: population.rvs(size=n, random_state=rng)
    pilot = Pilot(population)
    return lambda rng, n: pilot.take(rng.integers(0, pilot.n_rows, n))


class Pilot:
    """The caller's own data, to be resampled."""

    def __init__(self, data: object, clusters: Sequence[Ints] | None = None) -> None:
        """`clusters` has the positions of each cluster's rows, if the data come in clusters."""
        data = from_r(data)
        if not is_pandas_frame(data):  # A frame is not converted, since its unused columns may hold anything.
            rows = convert(data, "the pilot sample")
            data = dataclasses.replace(rows, values=np.atleast_1d(rows.values), index=None)
        self._data = data
        self._clusters = clusters
        #: The positions of each cluster's rows. It is empty if the data have no clusters.
        self.members = clusters or []
        self.n_rows = len(data)
        #: The number of things that are resampled, which are rows or clusters.
        self.n_units = self.n_rows if clusters is None else len(clusters)
        if self.n_rows < 2:
            raise ValueError(f"the pilot sample has {checks.plural(self.n_rows, 'row')}, too few to resample")

    def take(self, positions: Ints) -> object:
        """The rows at these positions, with the pilot's column names and unit."""
        if isinstance(self._data, Labelled):
            return dataclasses.replace(self._data, values=self._data.values[positions])
        return self._data.take(positions)

    def take_units(self, positions: Ints) -> object:
        """The rows at these positions, or if the pilot has clusters, a list of the clusters at them."""
        return (
            self.take(positions)
            if self._clusters is None
            else [self.take(self._clusters[i]) for i in positions]
        )


class Smoothed:
    """A kernel density estimate from one column of pilot data, to be drawn from as a SciPy distribution is.

    Each value gets normal noise of Silverman's bandwidth. Where the gaps to its neighbours are wider than
    that, as in a tail, their mean is the bandwidth instead.
    """

    def __init__(self, values: Floats) -> None:
        values = np.sort(values)
        spread = min(values.std(), np.ptp(np.quantile(values, [0.25, 0.75])) / 1.34)
        bandwidths = np.maximum(0.9 * spread * len(values) ** -0.2, np.gradient(values))
        # The noise adds variance, so everything is shrunk towards the mean until the variance is the pilot's.
        shrinking = values.std() / np.sqrt(values.var() + np.mean(bandwidths**2))
        self._centres = values.mean() + shrinking * (values - values.mean())
        self._bandwidths = shrinking * bandwidths

    def rvs(self, size: int, random_state: np.random.Generator) -> Floats:
        """Draw `size` values."""
        chosen = random_state.integers(0, len(self._centres), size)
        return random_state.normal(self._centres[chosen], self._bandwidths[chosen])


def is_continuous(rows: Floats) -> bool:
    """Whether the rows are one column of finite values, with too few ties to suggest a grid."""
    if rows.shape[1] != 1 or not np.isfinite(rows).all():
        return False
    most_equal = np.unique(rows, return_counts=True)[1].max()
    return bool(most_equal <= max(len(rows) / _ROWS_PER_TIE, 2 if len(rows) >= _ROWS_FOR_A_REPEAT else 1))


def _named(text: str) -> Draw:
    """The function that draws from a distribution that is given as text, such as "normal" or "t(5)"."""
    match = re.fullmatch(r"\s*(\w+)\s*(?:\((.*)\))?\s*", text)
    function = NAMED[checks.choice("distribution", match[1] if match else text, NAMED)]
    try:
        parameters = [float(part) for part in match[2].split(",")] if match and match[2] else []
        function(np.random.default_rng(0), 1, *parameters)
    except (TypeError, ValueError) as error:
        code = function.__code__
        names = ", ".join(code.co_varnames[2 : code.co_argcount])
        cause = "" if isinstance(error, TypeError) else f" ({error})"
        raise ValueError(
            f"the distribution {text!r} needs valid numbers for its parameters: {names}{cause}"
        ) from None
    return lambda rng, n: function(rng, n, *parameters)
