"""Reading the raw timings that benchmarking tools write, without the tools' own means and deviations.

The tools are hyperfine, pytest-benchmark, pyperf, Google Benchmark and `go test -bench`. Each timing becomes
a row, whose column "name" says which benchmark it belongs to.
"""

import collections
import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ..._base import Notice
from ..cells.blocks import HEAD_LINES, LineError, Notes, Sheet, Typed, quoted
from .lines import Numbered, Texts, lines_in, numbered
from .records import Record, as_cell, record_sheet

_GOOGLE_CSV = re.compile(r'"?name"?,"?iterations"?,"?real_time\b')
_GOOGLE_CONSOLE = re.compile(r"Benchmark\s+Time\s+CPU\s+Iterations")
_GOOGLE_LINE = re.compile(r"(\S.*?)\s+([\d.e+]+ \w?s)\s+([\d.e+]+ \w?s)\s+(\d+)(\s.*)?")
_GO_LINE = re.compile(r"(Benchmark\S*)\s+(\d+)((?:\s+[-\d.e+]+ \S+)+)\s*")
_ANSI_COLOUR = re.compile(r"\x1b\[[\d;]*m")


def _with_roles(sheet: Sheet, outcome: str) -> Sheet:
    """Mark the column named `outcome` as the timings, and the column "name" as their groups."""
    sheet.group, sheet.outcome = sheet.names.index("name"), sheet.names.index(outcome)
    return sheet


def _timings_sheet(rows: Iterable[Mapping[str, str]], outcome: str, advice: str) -> Sheet:
    """A table of these rows, with timings in the column `outcome`. `advice` is shown if there are none."""
    records = [Record(i, row) for i, row in enumerate(rows, 1)]
    if not records:
        raise ValueError(f"it holds no raw timings; {advice}")
    return _with_roles(record_sheet(records, [records]), outcome)


def benchmark_json(document: Any, notes: Notes) -> Sheet | None:
    """The timings in a JSON document, or None if no known benchmarking tool wrote it."""
    entries = document.get("results", document.get("benchmarks")) if isinstance(document, dict) else None
    if not entries or not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        return None
    keys = entries[0].keys()
    try:
        if keys >= {"command", "mean"} or keys >= {"command", "times"}:
            return _timings_sheet(_hyperfine(entries, notes), "time", "run hyperfine with --export-json")
        if keys >= {"name", "stats"}:
            return _timings_sheet(
                _pytest_benchmark(entries),
                "time",
                "run pytest with --benchmark-json or --benchmark-save-data",
            )
        if "runs" in keys and isinstance(entries[0]["runs"], list):
            return _timings_sheet(_pyperf(document), "time", "this pyperf run has only its calibration")
        if keys >= {"name", "real_time"} or keys >= {"name", "run_type"}:
            return _google(
                [{key: as_cell(value) for key, value in entry.items()} for entry in entries], notes
            )
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"it looks like a benchmark's output, but has another layout ({error!r})") from None
    return None


def _seconds(name: str, values: Iterable[object]) -> Iterator[dict[str, str]]:
    """One row for each of a benchmark's timings, which are in seconds."""
    return ({"name": name, "time": Typed(f"{as_cell(value)} s")} for value in values)


def _distinct(names: list[str]) -> list[str]:
    """Number the names that repeat, as "a #1" and "a #2", so that two benchmarks are not pooled."""
    return [
        f"{name} #{names[:i].count(name) + 1}" if names.count(name) > 1 else name
        for i, name in enumerate(names)
    ]


def _hyperfine(results: list[Any], notes: Notes) -> Iterator[dict[str, str]]:
    for name, result in zip(_distinct([result["command"] for result in results]), results, strict=True):
        if any(code != "0" for code in result.get("exit_codes", ())):
            notes.add(
                Notice(
                    "failed_benchmark",
                    "{name} failed in some runs, whose times are included",
                    name=quoted(name),
                )
            )
        yield from _seconds(name, result.get("times") or ())


def _pytest_benchmark(benchmarks: list[Any]) -> Iterator[dict[str, str]]:
    names = [benchmark["name"] for benchmark in benchmarks]
    if len(set(names)) < len(names):
        names = _distinct([benchmark.get("fullname", benchmark["name"]) for benchmark in benchmarks])
    for name, benchmark in zip(names, benchmarks, strict=True):
        yield from _seconds(name, benchmark["stats"].get("data", ()))


def _pyperf(suite: Any) -> Iterator[dict[str, str]]:
    """One row for each value in a pyperf suite.

    pyperf keeps warm-ups apart from "values", and puts the metadata that all benchmarks share at the top.
    """
    for benchmark in suite["benchmarks"]:
        metadata = suite.get("metadata", {}) | benchmark.get("metadata", {})
        unit = {"second": " s", "byte": " B"}.get(metadata.get("unit", "second"), "")
        for run in benchmark["runs"]:
            for value in run.get("values", ()):
                yield {"name": metadata.get("name", "benchmark"), "time": Typed(as_cell(value) + unit)}


def _google(entries: list[dict[str, str]], notes: Notes) -> Sheet:
    """A table of Google Benchmark's repetitions, without its aggregates and its failed runs."""
    repetitions = collections.Counter(entry["name"] for entry in entries)
    rows = []
    for entry in entries:
        if _is_aggregate(entry, repetitions):
            notes.skip("aggregate", 0)
        elif "true" in (entry.get("error_occurred"), entry.get("skipped")):
            notes.add(
                Notice(
                    "failed_benchmark",
                    "left out {name} where it failed or was skipped",
                    name=quoted(entry["name"]),
                )
            )
        else:
            unit = entry.get("time_unit", "")
            times = {key: f"{entry[key]} {unit}".strip() for key in ("real_time", "cpu_time") if key in entry}
            rows.append(entry | {key: Typed(value) for key, value in times.items()})
    return _timings_sheet(rows, "real_time", "run it without --benchmark_report_aggregates_only")


def _is_aggregate(entry: dict[str, str], repetitions: collections.Counter[str]) -> bool:
    """Whether Google Benchmark's entry is an aggregate, such as a mean, and not a repetition.

    `repetitions` counts the entries of each name. Without the field "run_type", the names tell: BM_a_mean is
    an aggregate beside BM_a or BM_a_stddev.
    """
    if "run_type" in entry:
        return entry["run_type"] == "aggregate"
    stem, _, suffix = entry["name"].rpartition("_")
    if suffix in ("mean", "median", "stddev", "cv"):
        return stem in repetitions or {f"{stem}_mean", f"{stem}_stddev"} <= repetitions.keys()
    # A statistic of the user's own gives the number of repetitions as its iterations.
    is_users_own = f"{stem}_mean" in repetitions and entry.get("iterations") == str(repetitions[stem])
    return suffix in ("BigO", "RMS") or is_users_own


def benchmark_text(head: list[str], rest: Texts, first: int, notes: Notes) -> Sheet | None:
    """The timings in a text file, or None if no known benchmarking tool wrote it.

    `head` holds the opening lines, of which the first has the number `first`. `rest` is read only if a tool
    is recognised in them.
    """
    head, later = head[:HEAD_LINES], head[HEAD_LINES:]
    batches = itertools.chain([head, later], map(lines_in, rest))
    if head and head[0].startswith("command,mean,stddev,median,user,system"):
        notes.add(
            Notice(
                "no_raw_timings",
                "hyperfine's CSV holds only its own aggregates; its raw timings are in --export-json",
            )
        )
    if any(map(_shows_go, head)):
        # The made-up record ensures that the usual columns exist, even if no result has been printed yet.
        known = [
            *_GoResults().records(enumerate(head, first)),
            Record(0, {"name": "", "iterations": "1", "ns/op": "1"}),
        ]
        return _with_roles(record_sheet(known, map(_GoResults().records, numbered(batches, first))), "ns/op")
    for i, line in enumerate(head):
        if _GOOGLE_CSV.match(line) and re.search(r'time_unit|_mean"?,', "".join(head)):
            lines = list(itertools.chain.from_iterable(batches))[i:]
            return _google(list(csv.DictReader(lines, restval="")), notes)
        if _GOOGLE_CONSOLE.match(_ANSI_COLOUR.sub("", line)):
            lines = [_ANSI_COLOUR.sub("", line) for line in itertools.chain.from_iterable(batches)]
            matches = filter(None, map(_GOOGLE_LINE.fullmatch, lines))
            keys = ("name", "real_time", "cpu_time", "iterations")
            return _google([dict(zip(keys, match.groups(), strict=False)) for match in matches], notes)
    return None


def _shows_go(line: str) -> bool:
    """Whether this line is the opening of Go's benchmark output, or one of its results."""
    return line.startswith("goos: ") or (" ns/op" in line and bool(_GO_LINE.fullmatch(line)))


class _GoResults:
    """A parser for the output of `go test -bench`, which remembers the package whose results it is reading.

    A name that was met in another package gets its own package as a prefix, so that the two are not pooled.
    """

    def __init__(self) -> None:
        self._package = ""
        self._first_package_of: dict[str, str] = {}

    def records(self, lines: Numbered) -> Iterator[Record]:
        for line, text in lines:
            if text.startswith("pkg: "):
                self._package = text.removeprefix("pkg: ").strip()
            elif match := _GO_LINE.fullmatch(text):
                yield Record(line, self._cells(*match.groups()))
            elif " ns/op" in text:
                raise LineError(
                    f"line {line} ({quoted(text)}) has a timing amid other output; silence that", line
                )

    def _cells(self, name: str, iterations: str, rest: str) -> dict[str, str]:
        """The cells of one result. `rest` holds its metrics, as in "12.5 ns/op 16 B/op"."""
        if self._first_package_of.setdefault(name, self._package) != self._package:
            name = f"{self._package}.{name}"
        metrics = {unit: Typed(value) for value, unit in re.findall(r"(\S+) (\S+)", rest)}
        if "ns/op" in metrics:
            metrics["ns/op"] = Typed(metrics["ns/op"] + " ns")
        return {"name": name, "iterations": iterations, **metrics}
