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
        raise ValueError(f"each part of {text!r} needs a name; write a band with a colon, as in cost=90:110")
    return {name: _numbers(value.replace(":", ",")) for name, value in _by_name(text).items()}


def _by_name(text: str) -> dict[str, str]:
    entries = [part.rpartition("=") for part in text.split(",")]
    if len({name.strip() for name, _, _ in entries}) < len(entries):
        raise ValueError(f"{text!r} names a statistic twice")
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
        "--half-width", half_widths, "Stop at ± this; or a,b for each statistic, or NAME=a,... for some.", "D"
    ),
    _aim("--relative-half-width", half_widths, "Stop at ± this share of each estimate.", "D"),
    _aim(
        "--threshold",
        thresholds,
        "Stop once it is below, above or within this: a number or LOW,HIGH; for several, "
        "NAME=T,NAME=LOW:HIGH.",
        "T",
    ),
    level,
    joint,
    option("--rule", str, f"{', '.join(RULES)}; with parameters as in 'calibrated(n0=10)'."),
    count("--min-n", "Do not stop before this many observations."),
    count("--max-n", "Stop at this many."),
    option("--costs", listed(float), "The cost of one observation from each sample."),
    option("--allocation", listed(float), "Fixed proportions of the samples."),
    count("--block-means", "Average blocks of N rows, before anything else."),
    von_mises,
)
