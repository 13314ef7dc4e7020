"""Reading the two files of `sequstat compare OLD NEW`, which benchmarking tools have saved."""

import re

import numpy as np

from .._base import quoted
from .._files.cells.blocks import FileOptions, quoted_list
from .._files.reader import Reader, open_file
from .._timing.pairs import checked_names, checked_tolerance
from .._timing.suites import Suite, Timings
from .options import Options
from .output import as_flags, say

#: The start of a full name: a test file before ::, or a Go package before .Benchmark.
_PLACE = re.compile(r"^.*?\.py::|^\S*?\.(?=Benchmark)")


def compare_files(paths: list[str], options: Options) -> Suite:
    """Compare the benchmarks that have the same name in both files, or the only one that each has."""
    names, tolerance = checked_names(options["names"], 2), checked_tolerance(options["tolerance"])
    old, new = map(_read, paths)
    if not old.keys() & new.keys():  # One file may lack its lines "pkg:", or come from another folder.
        old, new = _by_short_names(old), _by_short_names(new)
        if old.keys() & new.keys():
            say("note", "no full names match, so benchmarks are matched without their packages or test files")
    if len(old) == len(new) == 1 and old.keys() != new.keys():
        name = f"{next(iter(old))} → {next(iter(new))}"
        old, new = {name: old.popitem()[1]}, {name: new.popitem()[1]}
    if not old.keys() & new.keys():
        raise ValueError(
            f"no benchmark has the same name in both files: {paths[0]} has {quoted_list(list(old))}, and "
            f"{paths[1]} has {quoted_list(list(new))}"
        )
    return Suite.of(old, new, names, options["confidence_level"], tolerance, options["typical"])


def _by_short_names(timings: dict[str, Timings]) -> dict[str, Timings]:
    """The same timings without the test file or Go package in their names, unless two would then be alike."""
    short = {_PLACE.sub("", name): own for name, own in timings.items()}
    return short if len(short) == len(timings) else timings


def _read(path: str) -> dict[str, Timings]:
    """The timings of each benchmark in a file, by its name."""
    with open_file(path) as file:
        reader = Reader(file, path, FileOptions(unit="s", full_names=True))
        sheet = reader.sheet
        if sheet.group is None or sheet.outcome is None or sheet.run is not None:
            raise ValueError(
                f"{path} is not the output of hyperfine, pytest-benchmark, pyperf, Google Benchmark or "
                "go test. For two plain tables of timings, use: sequstat estimate mean_ratio NEW OLD"
            )
        part = reader.whole([sheet.outcome], [j for j in (sheet.group, sheet.process) if j is not None])
    seconds, (names, *processes) = part.numbers[:, 0], part.text
    if not reader.unit(sheet.outcome) and reader.names[sheet.outcome] == "real_time":
        seconds = seconds * 1e-9  # Early versions of Google Benchmark wrote nanoseconds without a unit.
    elif reader.unit(sheet.outcome) != "s":
        raise ValueError(f"{path} holds no durations, or does not say their unit")
    for note in reader.notes:
        if note.code != "column_unit":
            say("note", as_flags(note))
    process = processes[0].codes if processes else np.zeros(len(seconds), np.int64)
    found = {}
    for name in dict.fromkeys(names.values[code] for code in names.codes):
        own = names.where(name.__eq__)
        if not (np.isfinite(seconds[own]) & (seconds[own] >= 0)).all():
            raise ValueError(f"{path}: a time of {quoted(name)} is missing or negative")
        found[name] = Timings(seconds[own], process[own])
    return found
