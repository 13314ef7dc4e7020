"""The Python side of sequstat.R. Only plain lists and dicts cross."""

import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import sequstat

from .._base.types import Floats
from .._kernels.names import with_period


def call(name: str, statistic: Any, sources: list[Any], options: Any) -> dict[str, Any]:
    """The result's `fields` and `warnings`; or an `error`, with the fields of any result so far."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", sequstat.SequstatWarning)
        try:
            result = _run(name, statistic, sources, dict(options))
        except (ValueError, TypeError, OSError) as error:
            partial = getattr(error, "partial_result", None)
            message = re.sub(
                r"(?<=at row )\d+", lambda row: str(int(row[0]) + 1), str(error)
            )  # R counts from 1
            return {"error": message, "fields": partial and partial.to_dict()}
    return {"fields": result.to_dict(), "warnings": [str(warning.message) for warning in caught]}


def _run(name: str, statistic: Any, sources: list[Any], options: dict[str, Any]) -> Any:
    if isinstance(options.get("rng"), float) and options["rng"].is_integer():
        options["rng"] = int(options["rng"])
    if options.get("alternative") == "two.sided":
        options["alternative"] = "two-sided"
    if callable(statistic):
        own = {key: options.pop(key) for key in ("degree", "bounds", "symmetrize") if key in options}
        statistic = sequstat.kernel(_kernel(statistic), compile=False, **own)
    elif "period" in options:
        statistic = with_period(statistic, options.pop("period"))
    data = [_source(source) if callable(source) else _unpack(source) for source in sources]
    return getattr(sequstat, name)(*([] if statistic is None else [statistic]), *data, **options)


def _unpack(packed: dict[str, Any] | None) -> Floats:
    if packed is None:
        raise ValueError("the R function failed")
    rows = np.column_stack([np.atleast_1d(np.array(column, np.float64)) for column in packed["columns"]])
    return rows[:, 0] if packed["is_vector"] else rows


def _source(draw: Callable[[int], Any]) -> Callable[[int], Floats]:
    return lambda n: _unpack(draw(n))


def _kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    def r_function(*rows: Any) -> Any:
        return function(*(np.asarray(row).tolist() for row in rows))

    return r_function
