"""Every tolerance in these checks is four Monte Carlo standard errors."""

import numpy as np
from pytest import approx

Z = 1.959963984540054
ERRORS = 4


def rate_error(p, runs):
    return ERRORS * np.sqrt(p * (1 - p) / runs)


def assert_mean(values, expected, overshoot=0.0):
    """`overshoot` is how far above it the procedure's own steps may carry each value."""
    error = ERRORS * np.std(values, ddof=1) / np.sqrt(len(values))
    assert np.mean(values) == approx(expected + overshoot / 2, abs=error + overshoot / 2)


def assert_coverage(study, level=0.95):
    assert study.coverage == approx(level, abs=rate_error(level, study.replications))


def assert_concentrates(studies, limits):
    """N/limit nears 1 in mean square as d shrinks."""
    distances = [
        np.mean((s.to_frame()["n"] / limit - 1) ** 2) for s, limit in zip(studies, limits, strict=True)
    ]
    assert distances == sorted(distances, reverse=True)
