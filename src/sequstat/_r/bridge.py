"""The Python side of the R package in r/, which calls the functions that are marked `@_reported`.

Data and results cross as plain lists and dicts. An error or a warning goes back as text in the answer, worded
for R, and the R side raises it.
"""

import base64
import copy
import dataclasses
import pickle
import types
import warnings
from collections.abc import Callable
from typing import Any, SupportsFloat

import numpy as np

from .._base import Floats, Message, Result, SequstatWarning, Wording, as_text, pd, plain, under_names, worded
from .._catalog.names import STATISTIC_OPTIONS, factory_of, own_options, with_options
from .._catalog.statistics import make_statistic
from .._convert import Labelled, code_of, joint_unit
from .._degenerate.result import HypothesisTest
from .._degenerate.rivals import incomplete_test, independence_test
from .._degenerate.two_stage import two_stage_test
from .._design import BEYOND_PAIRING
from .._estimate import estimate, hodges_lehmann
from .._frames import Division, Estimates, Groups, Key, Keys, find_column
from .._kernels.compiler.decorator import kernel
from .._kernels.compiler.loops import KernelFunction
from .._plots import Range
from .._race.entrants import all_measurements
from .._race.result import Race
from .._race.select_best import select_best
from .._run.aims import aims_by_own_names
from .._run.result import SequentialResult, cost_lines
from .._sequential.sample_until import sample_until
from .._simulation.simulate import simulate
from .._simulation.study import Study
from .._statistic import StatisticsResult

#: An R list, as reticulate hands it over.
RList = dict[str, Any]
#: One sample from R: its packed data, an R function that gives n more rows, or a distribution's name.
RSource = RList | Callable[[int], RList] | str

#: What R has in place of these parts of a message.
_OWN_WORDS = {"nan_policy='omit'": "na.rm = TRUE", "su.kernels.mean(columns=0)": 'columns = c("a", "b")'}
#: The functions that R may call, apart from `hodges_lehmann`, which takes no statistic.
_FUNCTIONS: dict[str, Callable[..., Result]] = {
    "estimate": estimate,
    "simulate": simulate,
    "sample_until": sample_until,
    "two_stage_test": two_stage_test,
    "incomplete_test": incomplete_test,
    "independence_test": independence_test,
}


def _reported(work: Callable[..., RList]) -> Callable[..., RList]:
    """Make a function report to R in its answer, rather than by exceptions and warnings.

    The answer gains the key `warnings`. After Ctrl-C it has only `interrupted`. After an error it has
    `error`, and what `_answer` gives for any result so far.
    """

    def reported(*arguments: object) -> RList:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", SequstatWarning)
            try:
                answer = work(*arguments)
            except KeyboardInterrupt:
                return {"interrupted": True}
            except (ValueError, TypeError, OSError) as error:
                partial = getattr(error, "partial_result", None)
                return {"error": _in_r(error), **(_answer(partial) if partial else {})}
        return answer | {"warnings": [_in_r(warning.message) for warning in caught]}

    return reported


@_reported
def call(name: str, statistic: object, sources: list[RSource], options: RList) -> RList:
    """Call the function `name` with a statistic, its samples and options from R, and give its `_answer`."""
    own = dict(options)
    if isinstance(own.get("rng"), float) and own["rng"].is_integer():  # In R, a seed such as 1 is a double.
        own["rng"] = int(own["rng"])
    data: list[Any] = [_data(source, name) for source in sources]
    division = _division(data, own) if "keys" in own else None
    wanted: Any = _statistic(statistic, own, len(data if division is None else division.samples))
    if division is not None and division.keys.by:
        if name not in ("estimate", "hodges_lehmann"):
            raise ValueError("the option by is only for su_estimate and su_hodges_lehmann")
        return _answer(_FUNCTIONS["estimate"](wanted or name, data=division, **own))
    if name == "select_best":
        return _race(wanted, data, division, own)
    if division is not None:
        data, of_keys = division.arguments()
        own |= of_keys
    samples = None if division is None else list(map(str, division.names))
    own |= aims_by_own_names(wanted, own, samples, None)
    if name == "simulate" and own.get("n_jobs", 1) != 1 and any(map(callable, [statistic, *sources])):
        raise ValueError("an R function cannot run on other processes; leave out n_jobs")
    if name != "hodges_lehmann":
        with under_names(samples, None):
            return _answer(_FUNCTIONS[name](wanted, *data, **own), samples)
    if own.keys() & BEYOND_PAIRING:  # Only `estimate` takes these.
        return _answer(estimate("hodges_lehmann", *data, **own))
    return _answer(hodges_lehmann(*data, **own))


def _race(statistic: Any, data: list[object], division: Division | None, options: RList) -> RList:
    """Race the samples of a division, or else the `data`. `candidates` names those without a group."""
    names = options.pop("candidates")
    if len(set(names)) < len(names):
        raise ValueError("two candidates have the same name; give each its own")
    if division is None:
        return _answer(select_best(statistic, dict(zip(names, data, strict=True)), **options))
    if division.names and options.get("paired") and not division.keys.pair_by:
        raise ValueError(Message("with groups, give `pair_by`, the column that says which rows are a pair"))
    named = dataclasses.replace(division, names=division.names or names)
    return _answer(select_best(statistic, data=named, **options))


@_reported
def measurements(names: list[str]) -> RList:
    """Refuse a data frame as the candidates of a race, if one of its columns is an identifier."""
    return {"columns": all_measurements(names, 1, "")}


@_reported
def shape(statistic: str | list[str]) -> RList:
    """Say what data a statistic takes, from which R decides what a formula means."""
    names = [statistic] if isinstance(statistic, str) else statistic
    each = [make_statistic(name) for name in names]
    return {
        "width": max(one.layout.row_width(0) or 1 for one in each),
        "sample_counts": list(max(one.sample_counts for one in each)),
        "takes_levels": all(one.takes_levels for one in each),
        "takes_classes": all(one.layout.class_columns for one in each),
    }


@_reported
def columns(wanted: list[str], names: list[str]) -> RList:
    """Refuse any of the `wanted` columns that a data frame with these `names` lacks."""
    return {"positions": [find_column(name, names) for name in wanted]}


def _division(tables: list[Labelled], options: RList) -> Division:
    """Divide the rows of a formula or of named columns. The options that say how leave `options`."""
    given = {
        option: [_key(name, packed) for name, packed in (own or {}).items()]
        for option, own in options.pop("keys").items()
    }
    group, omits = given.pop("group"), options.get("nan_policy") == "omit"
    if not group:
        return Division.of_columns(tables, (), Keys(**given), omits)
    groups = Groups(group[0].name, options.pop("groups"))
    return Division.of_groups(tables[0], group[0], groups, Keys(**given), omits)


def _key(name: str, packed: RList) -> Key:
    """The key that `.su_pack_key` has packed in R."""
    codes = np.atleast_1d(np.array(packed["codes"], np.int64))
    return Key(name, np.array(packed["labels"], object), codes)


@_reported
def interval(saved: str, level: float) -> RList:
    """The ends of an estimate's interval at another level, from the text that `_answer` saved."""
    return {"ends": plain(pickle.loads(base64.b64decode(saved)).confidence_interval(level))}


def _answer(result: Result, samples: list[str] | None = None) -> RList:
    """A result in the form that R takes, with its public fields under `fields`.

    A run or a study also has a `table`, and may have a `title` for its picture. An estimate is also `saved`,
    pickled as text, which survives R's saveRDS. `samples` are the names of the samples, if they have any.
    """
    warnings_in_r = [_in_r(notice) for notice in vars(result)["warnings"]]
    answer = {"fields": _for_r(result.to_dict() | {"warnings": warnings_in_r})}
    if isinstance(result, StatisticsResult):
        answer["shown"] = _shown(result, samples)
    if isinstance(result, SequentialResult) and (ending := result._ending):
        return answer | {"table": _table(result.trace), "title": str(ending.opened(ending.cause))}
    if isinstance(result, Race):
        heading, lines = result._table()
        printout = as_text(heading, [(label, _in_r(text)) for label, text in lines])
        picture = {"edge": result._end_of_tolerance, "title": _in_r(result._message)}
        return answer | {"table": _table(result.to_frame()), "printout": printout} | picture
    if isinstance(result, Study):
        title = {} if result.likely_n is None else {"title": result._answer(between="\n")}
        return answer | {"table": _table(result.to_frame()), "printout": str(result), **title}
    if isinstance(result, Estimates):
        labels = zip(*(row.labels for row in result._rows()), strict=True)
        answer["shown"] = _of_ranges(result._ranges)
        return answer | {"table": _for_r(result._columns()), "labels": list(map(list, labels))}
    if isinstance(result, HypothesisTest):
        return answer
    return answer | {"saved": base64.b64encode(pickle.dumps(result)).decode()}


def _shown(result: StatisticsResult, samples: list[str] | None) -> RList:
    """What R needs to print and draw a result as Python does. A missing number is NaN."""
    named = copy.copy(result)
    vars(named)["samples"] = samples or result.samples
    rows = named._forest_rows()
    shown = _of_ranges(named._ranges()) | {
        "names": [row.name for row in rows],
        "title": named._title(),
        "half_widths": [float(row.target) for row in rows],
        "columns": {heading: list(cells) for heading, cells in named._further_columns().items()},
        "counts_pairs": named._counts_pairs(named.sizes),
    }
    if isinstance(named, SequentialResult):
        shown |= {
            "slowest": named._slowest,
            "cost": [_in_r(text) for _, text in cost_lines(named._region_cost)],
        }
    return shown


def _of_ranges(ranges: list[Range]) -> RList:
    """Each statistic's lowest and highest possible value, and its neutral one or NaN."""
    return {
        "lowest": [float(one.bounds[0]) for one in ranges],
        "highest": [float(one.bounds[1]) for one in ranges],
        "neutral": [np.nan if one.neutral is None else float(one.neutral) for one in ranges],
    }


def _table(frame: "pd.DataFrame") -> object:
    """The columns of a frame as lists, without any that hold several values in a row."""
    columns = frame.to_dict("list")
    return _for_r(
        {
            name: values
            for name, values in columns.items()
            if values and not np.ndim(values[0]) and not isinstance(values[0], dict)
        }
    )


def _for_r(value: object) -> object:
    """The value with its large integers made floats, since reticulate would wrap them around at 2³¹."""
    if isinstance(value, dict):
        return {key: _for_r(item) for key, item in value.items()}
    if isinstance(value, list):
        items = [_for_r(item) for item in value]
        has_floats = any(isinstance(item, float) for item in items)  # An R vector has only one type.
        return [float(item) if has_floats and type(item) is int else item for item in items]
    return float(value) if isinstance(value, int) and abs(value) >= 2**31 else value


def _as_r_writes_it(typed: str) -> str:
    """Spell what a Python user would type as R has it: paired=True becomes paired = TRUE."""
    name, _, value = typed.partition("=")
    if name == "joint" and value:
        return f"joint = {value}".replace("'", '"')
    return f"{name} = {value.upper()}" if value in ("True", "False") else _OWN_WORDS.get(typed, typed)


def _in_r(said: str | BaseException) -> str:
    """A message with its rows counted from 1, and its options as R writes them."""
    return worded(said, Wording(spell=_as_r_writes_it, first_row=1))


def _statistic(statistic: Any, options: RList, n_samples: int) -> object:
    """The statistic that R asked for. The options that belong to it are removed from `options`."""
    if callable(statistic):
        own = {key: options.pop(key) for key in ("degree", "bounds", "symmetrize") if key in options}
        return kernel(_kernel(statistic), compile=False, **own)
    if statistic is None:  # `hodges_lehmann` is called by its own name.
        return None
    names = statistic if isinstance(statistic, list) else [statistic]
    given = {key: options.pop(key) for key in STATISTIC_OPTIONS if key in options}
    listed = with_options(names, given)

    def pointed(name: str, **at: object) -> object:
        return factory_of(name)(**at, **own_options(name, given))

    if options.pop("each_group", False):
        return [pointed(name, samples=k) for name in names for k in range(n_samples)]
    if "columns" in options:
        columns = np.atleast_1d(options.pop("columns")).tolist()
        if not all(isinstance(column, str) for column in columns):
            raise TypeError("columns must be the names of columns")
        return [pointed(name, columns=column) for name in names for column in columns]
    return listed if isinstance(statistic, list) else listed[0]


def _data(source: RSource, name: str) -> object:
    """One sample from R, in the form that the function `name` takes."""
    if isinstance(source, str):  # This is a distribution's name.
        return source
    if not callable(source):
        return _unpack(source)
    if name == "simulate":  # The function poses as a SciPy distribution, but R's generator makes the rows.
        return types.SimpleNamespace(rvs=lambda size, random_state: _unpack(source(size)))
    return lambda n: _unpack(source(n))


def _unpack(packed: RList | None) -> object:
    """The rows, or the list of clusters, that `.su_pack` or `.su_pack_clusters` has packed in R.

    An R function gives None if it has failed.
    """
    if packed is None:
        raise ValueError("the R function failed")
    if packed.get("interrupted"):
        raise KeyboardInterrupt
    if "clusters" in packed:
        return [_unpack(cluster) for cluster in packed["clusters"]]
    rows = np.column_stack([np.atleast_1d(_numbers(column)) for column in packed["columns"]])
    rows[np.isnan(rows)] = np.nan  # R's NA is a kind of NaN at which NumPy would warn.
    return Labelled(
        rows[:, 0] if packed["is_vector"] else rows,
        names=tuple(packed["names"]) if packed.get("names") else None,
        unit=joint_unit(packed.get("units") or []),
    )


def _numbers(column: Any) -> Floats:
    """A packed column as numbers. Classes come as their `labels`, and each row's place among those."""
    if not isinstance(column, dict):
        return np.array(column, np.float64)
    codes = np.array([*map(code_of, column["labels"]), np.nan])
    return codes[np.array(column["places"], np.int64)]


def _kernel(function: KernelFunction) -> KernelFunction:
    """Wrap an R function as a kernel's function, which passes it each row as a number or a list."""

    def r_function(*rows: float | Floats) -> SupportsFloat:
        value = function(*(np.asarray(row).tolist() for row in rows))
        if isinstance(value, dict):  # This is how the R side reports Ctrl-C.
            raise KeyboardInterrupt
        return value

    return r_function
