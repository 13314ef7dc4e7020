"""The series on which `serial=True` is measured, and one cell of that study."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numba
import numpy as np
from scipy import signal

import sequstat as su

#: (least coverage, most E[N]/n*) at n* = 100τ and 1,000τ.
TARGETS = {"plain": {100: (0.94, 1.8), 1000: (0.94, 1.2)}, "hard": {100: (0.87, 2.5), 1000: (0.92, 1.4)}}
TIMINGS = Path(__file__).with_name("timings.csv")

# Each of these takes a generator, and gives a function that draws the series' next n values.


def ar(*coefficients, start=None):
    """With innovations of variance 1 − φ₁², so that AR(1) has variance 1."""
    poles = [1, *-np.array(coefficients)]
    scale = math.sqrt(1 - coefficients[0] ** 2) if len(coefficients) == 1 else 1.0

    def begin(rng):
        first = rng.normal() if start is None else start
        state = signal.lfiltic([scale], poles, [first] * len(coefficients))

        def draw(n):
            nonlocal state
            values, state = signal.lfilter([scale], poles, rng.normal(size=n), zi=state)
            return values

        return draw

    return begin


def queue(load, fixed_service=False):
    """Waits from empty, by Lindley's recursion, with service times of mean 1."""

    def begin(rng):
        wait = 0.0

        def draw(n):
            nonlocal wait
            service, gap = rng.exponential(size=(n, 2)).T
            totals = wait + np.cumsum((1.0 if fixed_service else service) - gap / load)
            waits = totals - np.minimum(np.minimum.accumulate(totals), 0)
            wait = waits[-1]
            return waits

        return draw

    return begin


@numba.njit
def _metropolis(x, steps, exponentials, is_gamma):
    out = np.empty(len(steps))
    for i in range(len(steps)):
        y = x + steps[i]
        gain = (2 * np.log(y / x) - (y - x) if y > 0 else -np.inf) if is_gamma else (x * x - y * y) / 2
        if gain > -exponentials[i]:
            x = y
        out[i] = x
    return out


def metropolis(step, start, is_gamma=False):
    """A random walk on the standard normal law, or on gamma(3)."""

    def begin(rng):
        x = start

        def draw(n):
            nonlocal x
            values = _metropolis(x, step * rng.normal(size=n), rng.exponential(size=n), is_gamma)
            x = values[-1]
            return values

        return draw

    return begin


def drifting(share, coefficient):
    """White noise, with this share of the variance in a slow AR(1)."""

    def begin(rng):
        slow = ar(coefficient)(rng)
        return lambda n: math.sqrt(1 - share) * rng.normal(size=n) + math.sqrt(share) * slow(n)

    return begin


def cold(rows, offset):
    """White noise, of which the first rows are too high."""

    def begin(rng):
        taken = 0

        def draw(n):
            nonlocal taken
            taken += n
            return rng.normal(size=n) + offset * (np.arange(taken - n, taken) < rows)

        return draw

    return begin


def replay(values):
    """From a random place, round and round."""

    def begin(rng):
        place = rng.integers(len(values))

        def draw(n):
            nonlocal place
            place += n
            return values[np.arange(place - n, place) % len(values)]

        return draw

    return begin


def transformed(series, function):
    return lambda rng: lambda n, draw=series(rng): function(draw(n))  # noqa: B008


@dataclass(frozen=True)
class Series:
    name: str
    begin: Callable
    #: The true mean.
    mean: float = 0.0
    kind: str = "plain"


#: The constants were chosen on these.
TUNED = [
    Series("independent", ar(0.0)),
    Series("AR(1), 0.9", ar(0.9)),
    Series("AR(1), 0.9, from 10 sd", ar(0.9, start=10)),
    Series("Metropolis, normal", metropolis(1.0, 0.0)),
    Series("M/M/1, load 0.8", queue(0.8), 4, "hard"),
    Series("noise and a tenth of AR(1), 0.98", drifting(0.1, 0.98), 0, "hard"),
    Series("Metropolis, gamma, from 30", metropolis(2.0, 30.0, is_gamma=True), 3),
    Series("noise and a third of AR(1), 0.95", drifting(1 / 3, 0.95), 0, "hard"),
]
HELD_OUT = [
    Series("independent, 10 rows 5 sd high", cold(10, 5)),
    Series("independent, exponential", lambda rng: functools.partial(rng.exponential, 1.0), 1),
    Series("AR(1), 0.5", ar(0.5)),
    Series("AR(1), 0.99", ar(0.99)),
    Series("AR(1), 0.99, from 10 sd", ar(0.99, start=10)),
    Series("AR(2), 0.5 and 0.3", ar(0.5, 0.3)),
    Series("Metropolis, normal, from −20", metropolis(0.7, -20.0)),
    Series("M/M/1, load 0.9", queue(0.9), 9, "hard"),
    Series("M/D/1, load 0.8", queue(0.8, fixed_service=True), 2, "hard"),
    Series("noise and a fifth of AR(1), 0.97", drifting(0.2, 0.97), 0, "hard"),
    Series("noise and a tenth of AR(1), 0.99", drifting(0.1, 0.99), 0, "hard"),
]
SERIES = {series.name: series for series in TUNED + HELD_OUT}


@functools.cache
def oracle(name, statistic):
    """The truth, its long-run variance and τ, from batch means of the components of a very long series."""
    draw = SERIES[name].begin(np.random.default_rng(1992))
    x = draw(10_010_000)[10_000:]
    if statistic == "median":
        truth, (low, high) = np.median(x), np.quantile(x, [0.48, 0.52])
        w = (x > truth) * (high - low) / 0.04
    else:
        fit = su.estimate(statistic, x, method="asymptotic")
        truth, w = SERIES[name].mean if statistic == "mean" else fit.estimate, fit.w_statistics
    variances = {size: size * w.reshape(-1, size).mean(axis=1).var() for size in (1, 1000, 10_000)}
    long_run = variances[1000 if variances[1000] < 30 * variances[1] else 10_000]
    return truth, long_run, long_run / variances[1]


def target(name, statistic, multiple):
    """The truth, the half-width that an oracle reaches with n* = multiple·τ rows, and n*."""
    truth, long_run, tau = oracle(name, statistic)
    return truth, 1.959964 * math.sqrt(long_run / (multiple * tau)), multiple * tau


def study(name, statistic, multiple, runs, seed=0):
    truth, d, n_star = target(name, statistic, multiple)
    begin = SERIES[name].begin

    def run(rng):
        return su.sample_until(statistic, begin(rng), serial=True, half_width=d, batch_size=math.ceil(n_star))

    return su.simulate(run, truth=truth, replications=runs, rng=seed, n_jobs=-1), n_star
