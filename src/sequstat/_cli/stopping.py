"""The options that say when a run stops, which `until` and `simulate` share."""

from .._rules.names import RULES
from .options import count, level, listed, option, together, von_mises


def _numbers(text: str) -> float | list[float]:
    """Parse one number, or several with commas between them."""
    return [float(part) for part in text.split(",")] if "," in text else float(text)


def half_widths(text: str) -> float | list[float] | dict[str, float]:
    """Parse one half-width, or one for each statistic, as in "0.1,2" or "mean=0.1,sd=2"."""
    if "=" not in text:
        return _numbers(text)
    entries = [part.partition("=") for part in text.split(",")]
    if len({name.strip() for name, _, _ in entries}) < len(entries):
        raise ValueError(f"{text!r} names a statistic twice")
    return {name.strip(): float(value) for name, _, value in entries}


stopping = together(
    option(
        "--half-width", half_widths, "Stop at ± this; or a,b or NAME=a,... for each statistic.", metavar="D"
    ),
    option("--relative-half-width", half_widths, "Stop at ± this share of each estimate.", metavar="D"),
    option(
        "--threshold",
        _numbers,
        "Stop once it is below, above or within this: a number, or LOW,HIGH.",
        metavar="T",
    ),
    level,
    option("--rule", str, f"{', '.join(RULES)}; with parameters as in 'calibrated(n0=10)'."),
    count("--min-n", "Do not stop before this many observations."),
    count("--max-n", "Stop at this many."),
    option("--costs", listed(float), "The cost of one observation from each sample."),
    option("--allocation", listed(float), "Fixed proportions of the samples."),
    count("--block-means", "Average blocks of N rows, before anything else."),
    von_mises,
)
