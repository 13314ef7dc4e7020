"""The warnings that rows do not behave as their design assumes."""

from collections.abc import Sequence

import numpy as np

from .._base.printing import sample_name
from .._base.types import Floats, Samples, Sizes
from .design import Design
from .order import disorder
from .scaling import Scaling
from .summary import Summary

_FEW_UNITS = 8
_FEW_CLUSTERS = 5
_STRETCH = 10_000  # rows of a fixed sample that are tested, so that a large one takes no longer

DRIFT_WARNING = (
    "the series drifts: it has a clear trend, so it has no steady value to estimate, and the interval "
    "describes only the rows so far. Wait for it to settle, remove the cause, or compare in pairs"
)


def fixed_warnings(design: Design, samples: Samples, summary: Summary | None) -> list[str]:
    if summary and design.cluster:
        return _cluster_warnings(summary.sizes)
    if summary and design.serial:
        return _series_warnings(summary.scalings, summary.sizes)
    if design.population:
        has_all = all(len(rows) == n for rows, n in zip(samples, design.population, strict=False))
        return [] if has_all else list_warnings(samples)
    stretches = [rows[:_STRETCH] for rows in samples]
    tested = _to_test(design, stretches)
    return [
        f"{_name(design, k, tested)} looks {found.removeprefix('sorted, ')}, so the interval is probably "
        "too narrow. If they are a series, pass serial=True; if they come in groups, cluster=. If they were "
        "only put in order, it does no harm"
        for k, found in disorder(tested, strictness=5).items()
        if not any(_is_sorted(rows) for rows in (stretches if design.paired else stretches[k : k + 1]))
    ]


def run_warnings(
    design: Design, samples: Samples, scalings: Sequence[Scaling], sizes: Sizes, of_means: bool
) -> list[str]:
    if design.cluster:
        return _cluster_warnings(sizes)
    if design.serial:
        return _series_warnings(scalings, sizes)
    if design.population:
        return list_warnings(samples)
    in_blocks = " (or block_means= for means)" if of_means else ""
    tested = _to_test(design, samples)
    return [
        f"{_name(design, k, tested)} looks {found}, so the interval is probably too narrow. For stored "
        f"data in no meaningful order pass shuffle=True; for a series, serial=True{in_blocks}"
        for k, found in disorder(tested).items()
    ]


def list_warnings(samples: Samples) -> list[str]:
    return [
        f"{sample_name(k, len(samples))} looks {found}. A part of a list stands for the whole only "
        "if it is drawn at random: shuffle the list first, or pass shuffle=True to a run"
        for k, found in disorder(samples).items()
    ]


def _to_test(design: Design, samples: Samples) -> Samples:
    """What drifts alike in both members of a pair cancels."""
    if not design.paired or len(samples) != 2 or samples[0].shape != samples[1].shape:
        return samples
    with np.errstate(all="ignore"):
        return [np.nan_to_num(samples[0] - samples[1])]


def _name(design: Design, k: int, tested: Samples) -> str:
    return "the pairs' difference" if design.paired and len(tested) == 1 else sample_name(k, len(tested))


def _cluster_warnings(counts: Sizes) -> list[str]:
    """Welch's degrees of freedom fail where one sample's few clusters agree by chance."""
    return [
        f"{sample_name(k, len(counts))} has only {count} clusters, and the other far more, so the interval "
        "may cover less than it says"
        for k, count in enumerate(counts)
        if count < _FEW_CLUSTERS and max(counts) > 2 * count
    ]


def _series_warnings(scalings: Sequence[Scaling], sizes: Sizes) -> list[str]:
    if any(scaling.drifts for scaling in scalings):
        return [DRIFT_WARNING]
    pairs = zip(scalings, sizes, strict=False)
    if any(scaling.tau > 2 and scaling.units(n) <= _FEW_UNITS for scaling, n in pairs):
        return [
            "the series is short beside its own memory, which may be longer than it shows, so the interval "
            "may cover less than it says; collect more"
        ]
    return []


def _is_sorted(rows: Floats) -> bool:
    """By any column, up or down."""
    rises, falls = (rows[1:] > rows[:-1]).any(axis=0), (rows[1:] < rows[:-1]).any(axis=0)
    return bool(np.any(rises != falls))
