"""The Python side of sequstat.R. Only plain lists and dicts cross."""

import re
import warnings
from collections.abc import Callable
from typing import Any, SupportsFloat

import numpy as np

from .._base.checks import SequstatWarning
from .._base.labelled import Labelled, joint_unit
from .._base.results import Result
from .._base.types import Floats
from .._degenerate.rivals import incomplete_test, independence_test
from .._degenerate.two_stage import two_stage_test
from .._estimate import estimate
from .._kernels.decorator import kernel
from .._kernels.loops import KernelFunction
from .._kernels.names import with_period
from .._ranks.functions import hodges_lehmann
from .._sequential.sample_until import sample_until

#: An R list, as reticulate hands it over.
RList = dict[str, Any]

_FUNCTIONS: dict[str, Callable[..., Result]] = {
    "estimate": estimate,
    "hodges_lehmann": hodges_lehmann,
    "sample_until": sample_until,
    "two_stage_test": two_stage_test,
    "incomplete_test": incomplete_test,
    "independence_test": independence_test,
}


def call(
    name: str, statistic: object, sources: list[RList | Callable[[int], RList]], options: RList
) -> RList:
    """The result's `fields` and `warnings`; or an `error`, with the fields of any result so far."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SequstatWarning)
        try:
            options = dict(options)
            leading = [] if statistic is None else [_statistic(statistic, options)]
            data = [_source(source) if callable(source) else _unpack(source) for source in sources]
            result = _FUNCTIONS[name](*leading, *data, **_in_python(options))
        except KeyboardInterrupt:
            return {"interrupted": True}
        except (ValueError, TypeError, OSError) as error:
            partial = getattr(error, "partial_result", None)
            return {"error": _with_rows_from_1(str(error)), "fields": partial and _for_r(partial.to_dict())}
    return {"fields": _for_r(result.to_dict()), "warnings": [str(warning.message) for warning in caught]}


def _for_r(value: object) -> object:
    """R's integers end at 2³¹, and reticulate would wrap a larger count around."""
    if isinstance(value, dict):
        return {key: _for_r(item) for key, item in value.items()}
    if isinstance(value, list):
        items = [_for_r(item) for item in value]
        has_floats = any(isinstance(item, float) for item in items)  # an R vector has one type
        return [float(item) if has_floats and type(item) is int else item for item in items]
    return float(value) if isinstance(value, int) and abs(value) >= 2**31 else value


def _with_rows_from_1(message: str) -> str:
    return re.sub(r"(?<=at row )\d+", lambda row: str(int(row[0]) + 1), message)


def _statistic(statistic: object, options: RList) -> object:
    """The statistic, taking its own options out of the call's."""
    if callable(statistic):
        own = {key: options.pop(key) for key in ("degree", "bounds", "symmetrize") if key in options}
        return kernel(_kernel(statistic), compile=False, **own)
    if "period" not in options:
        return statistic
    if isinstance(statistic, list):
        return with_period(statistic, options.pop("period"))
    return with_period([str(statistic)], options.pop("period"))[0]


def _in_python(options: RList) -> RList:
    if isinstance(options.get("rng"), float) and options["rng"].is_integer():
        options["rng"] = int(options["rng"])
    if options.get("alternative") == "two.sided":
        options["alternative"] = "two-sided"
    return options


def _unpack(packed: RList | None) -> object:
    if packed is None:
        raise ValueError("the R function failed")
    if packed.get("interrupted"):
        raise KeyboardInterrupt
    if "clusters" in packed:
        return [_unpack(cluster) for cluster in packed["clusters"]]
    rows = np.column_stack([np.atleast_1d(np.array(column, np.float64)) for column in packed["columns"]])
    return Labelled(
        rows[:, 0] if packed["is_vector"] else rows,
        names=tuple(packed["names"]) if packed.get("names") else None,
        unit=joint_unit(packed.get("units") or []),
    )


def _source(draw: Callable[[int], RList]) -> Callable[[int], object]:
    return lambda n: _unpack(draw(n))


def _kernel(function: KernelFunction) -> KernelFunction:
    def r_function(*rows: float | Floats) -> SupportsFloat:
        value = function(*(np.asarray(row).tolist() for row in rows))
        if isinstance(value, dict):  # as `_unpack` has it
            raise KeyboardInterrupt
        return value

    return r_function
