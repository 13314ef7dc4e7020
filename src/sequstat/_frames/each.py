"""Estimating a statistic in each by-group, so that a group without an interval does not fail the rest."""

import collections
import contextlib
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from .._base import Floats, Message, Notice, Samples, checks, message_of, quietly, warn
from .._catalog.statistics import statistic_and_design
from .._convert import Batch, with_clusters
from .._design import Design
from .._intake import Intake
from .._plots import Range
from .._ranks.statistic import RankStatistic
from .._statistic import FixedOptions, Statistic, neutrals_of
from .._ustat.estimate import coverage_of_each
from .._ustat.statistic import UStatistics
from .division import Division
from .estimates import Estimates, PointEstimate
from .keys import described


def estimate_each(
    wanted: object, division: Division, given: Mapping[str, Any], options: FixedOptions
) -> Estimates:
    """The result of `estimate` with `by`. `given` holds the keywords of the design, and `nan_policy`."""
    if given.get("population_size") is not None:
        raise ValueError(
            Message(
                "`population_size=` cannot go with `by=`, since each group would need a population size of "
                "its own; estimate one group at a time"
            )
        )
    given = {**given, "paired": given.get("paired") or bool(division.keys.pair_by)}
    columns = tuple(key.name for key in division.keys.by)
    statistic, design = statistic_and_design(wanted, len(division.samples), given)
    statistic.require_suited(options)
    if not Intake(statistic.layout, given["nan_policy"], design).are_columns(len(division.samples)):
        # This warns once of columns in the wrong order, which no group's result would keep.
        statistic.layout.read(0, division.samples[0], "the sample")
    # This holds the statistic and its design, under each way in which a group's samples may lie in clusters.
    made: dict[bool | str, tuple[Statistic, Design]] = {False: (statistic, design)}
    results: dict[Hashable, Any] = {}
    groups, of_each = list(division.each()), options
    if options.joint == "region":
        raise ValueError(
            Message("`by=` gives no region; for intervals that hold together, give `joint='intervals'`")
        )
    if options.joint == "intervals" and groups:
        of_each = options._replace(coverage=coverage_of_each(options.coverage, len(groups)))
    for labels, part in groups:
        try:
            samples, keywords = part.arguments()
            data, cluster = with_clusters(samples, keywords.get("cluster"))
            if cluster not in made:
                made[cluster] = statistic_and_design(wanted, len(data), given | {"cluster": cluster})
            with quietly():
                result = _estimate(*made[cluster], data, given["nan_policy"], of_each)
        except ValueError as error:
            raise _in_group(error, described(columns, labels)) from error
        vars(result)["samples"] = tuple(map(str, division.names)) or None
        results[labels if len(labels) > 1 else labels[0]] = result
    _require_some(list(results.values()), columns)
    first = next(iter(results.values()))
    notices = _gathered(results, columns)
    warn(*notices)
    return Estimates(
        statistic=first.statistic,
        by=columns,
        confidence_level=options.coverage.level,
        alternative=options.coverage.alternative,
        n=sum(one.n for one in results.values()),
        n_omitted=sum(one.n_omitted for one in results.values()),
        warnings=notices,
        _results=results,
        _reads=_samples_read(statistic, design),
        _ranges=list(map(Range, map(tuple, statistic.bounds.T.tolist()), neutrals_of(statistic, design))),
        _namings=statistic.namings,
        joint=options.joint or "none",
    )


def _samples_read(statistic: Statistic, design: Design) -> list[list[int]]:
    """The caller's samples that each statistic of a list reads."""
    streams = design.streams
    callers = range(streams.n_samples)
    if not isinstance(statistic, UStatistics):
        return [list(callers)]
    return [[k for k in callers if degrees[streams.reader(k)]] for degrees in statistic.degrees.T]


def _in_group(error: ValueError, group: str) -> ValueError:
    cause = message_of(error)
    names_a_row = isinstance(cause, Message) and "row" in cause.fields
    within = " (rows are counted within the group)" if names_a_row else ""
    return ValueError(Message("in {group}: {cause}{within}", group=group, cause=cause, within=within))


def _require_some(results: Sequence[object], columns: Sequence[str]) -> None:
    """Refuse a table without groups, or one in which a fault other than size leaves none an interval."""
    if not results:
        raise ValueError(f"no row has a label in {', '.join(columns)}")
    bare = [one for one in results if isinstance(one, PointEstimate)]
    faults = [one._fault for one in bare if one._fault]
    if faults and len(bare) == len(results):
        raise ValueError(faults[0])


def _estimate(
    statistic: Statistic, design: Design, data: Sequence[object], nan_policy: str, options: FixedOptions
) -> object:
    """One group's result. Rows that are invalid are refused, but valid ones that give no interval are not."""
    intake = Intake(statistic.layout, nan_policy, design)
    arranged = enumerate(intake.arrange(data))
    batches = [batch for stream, items in arranged for batch in intake.admit(stream, items)]
    statistic.layout.require_comparable(batches)
    has_enough = False
    try:
        statistic.layout.require_rows([len(batch.rows) for batch in batches])
        grouping = design.group_all(batches)
        has_enough = True
        return statistic.fit(batches, grouping, options)
    except ValueError as error:
        return _without_interval(statistic, design, batches, message_of(error), has_enough)


def _without_interval(
    statistic: Statistic, design: Design, batches: Sequence[Batch], cause: str, has_enough: bool
) -> PointEstimate:
    values = _value(statistic, [batch.rows for batch in batches])
    callers = [batches[design.streams.reader(k)] for k in range(design.streams.n_samples)]
    unknown = np.full(len(values), np.nan) if statistic.is_vector else np.nan
    return PointEstimate(
        statistic=statistic.labels if statistic.is_vector else statistic.labels[0],
        estimate=values if statistic.is_vector else float(values[0]),
        std_error=unknown,
        interval=(unknown, unknown),
        n=sum(len(batch.rows) for batch in callers),
        sizes=tuple(len(batch.rows) for batch in callers),
        n_omitted=sum(len(batch.gaps) for batch in callers),
        warnings=(Notice("no_interval", "there is no interval: {cause}", cause=cause),),
        _fault=cause if has_enough else "",
    )


def _value(statistic: Statistic, samples: Samples) -> Floats:
    """The statistic's value alone. It is NaN if the rows are too few even for that, or leave it undefined."""
    if all(
        len(rows) >= max(degrees) for rows, degrees in zip(samples, statistic.layout.degrees, strict=True)
    ):
        with contextlib.suppress(ValueError, ArithmeticError), np.errstate(all="ignore"):
            if isinstance(statistic, UStatistics):
                return statistic.running().summary(samples).estimate
            if isinstance(statistic, RankStatistic):
                return np.array([statistic.running().pool(samples).median()])
    if (
        isinstance(statistic, UStatistics)
        and len(statistic.items) > 1
        and not statistic.layout.chooses_columns
    ):
        # Some of a list may have a value although others do not, as the mean of one row does.
        alone = [UStatistics([item], False, statistic.von_mises) for item in statistic.items]
        return np.concatenate([_value(one, samples[: one.layout.n_samples]) for one in alone])
    return np.full(len(statistic.labels), np.nan)


def _gathered(results: Mapping[Hashable, Any], columns: Sequence[str]) -> tuple[Notice, ...]:
    """One warning for each code among the groups' own, in the words of the first group that has it."""
    by_code: dict[str, dict[Hashable, Notice]] = collections.defaultdict(dict)
    for label, result in results.items():
        for notice in result.warnings:
            by_code[notice.code].setdefault(label, notice)
    notices = []
    for code, found in by_code.items():
        label, notice = next(iter(found.items()))
        group = described(columns, label if len(columns) > 1 and isinstance(label, tuple) else [label])
        more = f" (and {checks.plural(len(found) - 1, 'other group')})" if len(found) > 1 else ""
        notices.append(Notice(code, "in {group}{more}: {notice}", group=group, more=more, notice=notice))
    return tuple(notices)
