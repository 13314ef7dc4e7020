"""Readings that several rules share."""

import math

import numpy as np

from .._base.types import Samples
from .._rules.protocol import Reading, Statistic


def unknown(statistic: Statistic, samples: Samples) -> Reading:
    """The data give no estimate yet."""
    return Reading(tuple(map(len, samples)), np.full(len(statistic.labels), math.nan), math.inf)


def undefined(statistic: Statistic, samples: Samples, cause: Exception, patience: int) -> Reading:
    """A function has no value so far, as a correlation has none while a column is constant."""
    reading = unknown(statistic, samples)
    reading.constant, reading.problem = min(reading.sizes) >= patience, str(cause)
    return reading
