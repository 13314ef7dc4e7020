"""The options that say when a run stops, which `until` and `simulate` share."""

from typing import Any

import click

from .._rules.names import RULES
from .options import Decorator, count, joint, level, listed, option, together, von_mises


def _numbers(text: str) -> float | list[float]:
    """Parse one number, or several with commas between them."""
    return [float(part) for part in text.split(",")] if "," in text else float(text)


def half_widths(text: str) -> float | list[float] | dict[str, float]:
    """Parse one half-width, or one for each statistic, as in "0.1,2" or "mean=0.1,sd=2"."""
    if "=" not in text:
        return _numbers(text)
    return {name: float(value) for name, value in _by_name(text).items()}


def thresholds(text: str) -> float | list[float] | dict[str, list[float] | float]:
    """Parse a number, a band as in "0.98,1.02", or either for each name as in "wait=2,cost=90:110"."""
    if "=" not in text:
        return _numbers(text)
    if not all("=" in part for part in text.split(",")):
        raise click.BadParameter(
            f"each part of {text!r} needs a name; write a band with a colon, as in cost=90:110"
        )
    return {name: _numbers(value.replace(":", ",")) for name, value in _by_name(text).items()}


def _by_name(text: str) -> dict[str, str]:
    entries = [part.rpartition("=") for part in text.split(",")]
    if len({name.strip() for name, _, _ in entries}) < len(entries):
        raise click.BadParameter(f"{text!r} names a statistic twice")
    return {name.strip(): value for name, _, value in entries}


def _merged(context: click.Context, option: click.Parameter, values: tuple[Any, ...]) -> object:
    """The value of an aim that may be repeated. Aims by name add up, and otherwise the last one counts."""
    by_name = [one for one in values if isinstance(one, dict)]
    if not by_name:
        return values[-1] if values else None
    if len(by_name) < len(values):
        raise click.BadParameter("give one value for all the statistics or values by name, not both")
    return {name: value for one in by_name for name, value in one.items()}


def _aim(name: str, kind: object, help: str, metavar: str) -> Decorator:
    return option(name, kind, help, metavar=metavar, multiple=True, callback=_merged)


stopping = together(
    _aim(
        "--half-width",
        half_widths,
        "Stop when the interval is the estimate ± D, or narrower. For several statistics, give one "
        "number for all, a number for each as in 0.1,2, or some by name as in wait=0.1,cost=2.",
        "D",
    ),
    _aim(
        "--relative-half-width",
        half_widths,
        "Stop when the half-width is at most this share of the estimate, such as 0.05 for ±5%. For several "
        "statistics it is written like --half-width.",
        "D",
    ),
    _aim(
        "--threshold",
        thresholds,
        "Stop with a verdict as soon as the interval lies wholly below or above this number. Give a range "
        "as LOW,HIGH to allow the verdict 'within' too. For several statistics, give thresholds by name as "
        "in wait=2,cost=90:110, or give one for all and add --joint intervals.",
        "T",
    ),
    level,
    joint,
    option(
        "--rule",
        str,
        f"The stopping rule, which is one of {', '.join(RULES)}. The default is calibrated. Give any "
        "parameters as in 'calibrated(n0=10)'.",
    ),
    count(
        "--min-n",
        "Claim no precision or verdict with fewer observations than this, in all the samples together.",
    ),
    count("--max-n", "Use at most this many observations, in all the samples together. The default is 1e8."),
    option(
        "--costs",
        listed(float),
        "The cost of one observation from each sample. The observations are divided among the samples so as "
        "to keep the total cost least. By default the costs are equal.",
    ),
    option(
        "--allocation",
        listed(float),
        "Keep the samples' sizes in these proportions, such as 1,3. This cannot go with --costs.",
    ),
    count(
        "--block-means",
        "Replace each block of N consecutive rows by its mean, to weaken the correlation in a series. This "
        "is only for means and their differences or ratios; --serial needs no block size.",
    ),
    von_mises,
)
