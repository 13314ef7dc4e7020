"""The options that say when a run stops, which `until` and `simulate` share."""

from .._rules.names import RULES
from .options import count, joint, level, listed, option, together, von_mises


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
    return {name: _numbers(value.replace(":", ",")) for name, value in _by_name(text).items()}


def _by_name(text: str) -> dict[str, str]:
    entries = [part.rpartition("=") for part in text.split(",")]
    if len({name.strip() for name, _, _ in entries}) < len(entries):
        raise ValueError(f"{text!r} names a statistic twice")
    return {name.strip(): value for name, _, value in entries}


stopping = together(
    option(
        "--half-width",
        half_widths,
        "Stop at ± this; or a,b for each statistic, or NAME=a,... for some.",
        metavar="D",
    ),
    option("--relative-half-width", half_widths, "Stop at ± this share of each estimate.", metavar="D"),
    option(
        "--threshold",
        thresholds,
        "Stop once it is below, above or within this: a number or LOW,HIGH; for several, "
        "NAME=T,NAME=LOW:HIGH.",
        metavar="T",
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
