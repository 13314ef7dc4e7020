"""What every result can do: print, compare, and become a dict or a frame."""

import dataclasses
import html
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from . import checks

if TYPE_CHECKING:
    import pandas as pd

#: Field metadata that keeps a bulky field out of `to_dict`.
BULKY = {"bulky": True}


class Result:
    """Base of the results. Subclasses are ``@dataclass(frozen=True, eq=False, repr=False)``."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            _freeze(value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        Result.__post_init__(self)

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        """A title, and labelled lines."""
        raise TypeError(f"{type(self).__name__} must define _table")

    def to_dict(self) -> dict[str, Any]:
        """The public fields as plain Python values."""
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        names = [f.name for f in fields if not f.name.startswith("_") and not f.metadata.get("bulky")]
        return {name: plain(getattr(self, name)) for name in names}

    def to_frame(self) -> "pd.DataFrame":
        """The fields as a data frame with one row per statistic; `interval` becomes `low` and `high`."""
        import pandas as pd

        fields = self.to_dict()
        if "interval" in fields:
            fields["low"], fields["high"] = fields.pop("interval") or (None, None)
        if not isinstance(fields.get("statistic"), list):
            return pd.DataFrame([fields])
        each = ("statistic", "estimate", "std_error", "low", "high", "covariance", "method")
        rows = range(len(fields["statistic"]))
        return pd.DataFrame([{k: v[i] if k in each else v for k, v in fields.items()} for i in rows])

    def to_r(self) -> Any:
        """The result as an R ``htest`` object, which R prints as one of its own tests. It needs rpy2."""
        from .r_session import to_r

        return to_r(self)

    def __str__(self) -> str:
        return as_text(*self._table())

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        title, lines = self._table()
        cell = '<{0} style="text-align:left">{1}</{0}>'.format
        body = "".join(f"<tr>{cell('th', html.escape(a))}{cell('td', html.escape(b))}</tr>" for a, b in lines)
        return f"<table><caption>{html.escape(title)}</caption>{body}</table>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and repr(self.to_dict()) == repr(other.to_dict())  # NaN too


def as_text(title: str, lines: list[tuple[str, str]]) -> str:
    width = max(len(label) for label, _ in lines)
    return "\n".join([title, *(f"  {label:<{width}}  {text}" for label, text in lines)])


def _freeze(value: Any) -> None:
    if isinstance(value, np.ndarray):
        value.setflags(write=False)
    elif type(value) is tuple:
        for item in value:
            _freeze(item)


def plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


def show(value: float, scale: float = 0.0) -> str:
    """Six significant digits, or as many more as it takes to resolve `scale` (a half-width, say)."""
    digits = 6
    if 0 < scale < abs(value) < math.inf:
        digits = min(17, max(6, 3 + math.ceil(math.log10(abs(value)) - math.log10(scale))))
    return f"{value:.{digits}g}"


def show_interval(low: float, high: float) -> str:
    scale = high / 2 - low / 2
    return f"[{show(low, scale)}, {show(high, scale)}]"


def show_level(level: float) -> str:
    return f"{100 * level:.10g}%"


def show_sizes(sizes: tuple[int, ...]) -> str:
    parts = " + ".join(f"{n:,}" for n in sizes)
    return parts if len(sizes) == 1 else f"{sum(sizes):,} ({parts})"


def estimate_lines(result: Any, interval_label: str) -> tuple[str, list[tuple[str, str]]]:
    """A title, and the lines that show each statistic's estimate, standard error and interval."""
    if isinstance(result.statistic, str):
        low, high = result.interval
        lines = [("estimate", show(result.estimate, high / 2 - low / 2))]
        if result.std_error is not None:
            lines.append(("standard error", show(result.std_error)))
        return result.statistic, [*lines, (interval_label, show_interval(low, high))]
    rows = zip(result.statistic, result.estimate, result.std_error, *result.interval, strict=True)
    return checks.plural(len(result.statistic), "statistic"), [
        (name, f"{show(value, error)}, standard error {show(error)}, {interval_label} {show_interval(*ends)}")
        for name, value, error, *ends in rows
    ]


def closing_lines(result: Any) -> list[tuple[str, str]]:
    """The lines on omitted rows, users' kernels and warnings."""
    lines = []
    if result.n_omitted:
        lines.append(("omitted", f"{checks.plural(result.n_omitted, 'row')} with missing values"))
    methods = [result.method] if isinstance(result.method, str) else result.method
    if {"compiled", "python"} & set(methods):
        lines.append(("kernel", ", ".join(methods)))
    return lines + [("warning", message) for message in result.warnings]
