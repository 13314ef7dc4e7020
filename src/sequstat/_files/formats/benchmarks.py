"""Reading the raw timings that benchmarking tools write, without the tools' own means and deviations.

The tools are hyperfine, pytest-benchmark, pyperf, Google Benchmark and `go test -bench`. Each timing becomes
a row, whose column "name" says which benchmark it belongs to. If the file shows that a benchmark ran in
several processes, a last column "run" numbers them.
"""

import collections
import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ..._base import Notice
from ..cells.blocks import (
    HEAD_LINES,
    MAX_BYTES_IN_MEMORY,
    FileOptions,
    LineError,
    Notes,
    Sheet,
    Typed,
    folded,
    label,
    quoted,
    within_limit,
)
from .lines import Numbered, Texts, lines_in, numbered
from .records import Record, as_cell, record_sheet

_GOOGLE_CSV = re.compile(r'"?name"?,"?iterations"?,"?real_time\b')
_GOOGLE_CONSOLE = re.compile(r"Benchmark\s+Time\s+CPU\s+Iterations")
_GOOGLE_LINE = re.compile(r"(\S.*?)\s+([\d.e+]+ \w?s)\s+([\d.e+]+ \w?s)\s+(\d+)(\s.*)?")
_GO_LINE = re.compile(r"(Benchmark\S*)\s+(\d+)((?:\s+(?:[-\d.e+]+|NaN|[-+]?Inf) \S+)+)\s*")
_ANSI_COLOUR = re.compile(r"\x1b\[[\d;]*m")
#: These columns hold text, even if it reads as a number, as the commands `3.10` and `true` do.
_TEXT_COLUMNS = ("name", "run", "run_name", "label")


def _with_roles(sheet: Sheet, outcome: str) -> Sheet:
    """Mark the column named `outcome` as the timings, and the column "name" as their groups."""
    sheet.group, sheet.outcome = sheet.names.index("name"), sheet.names.index(outcome)
    sheet.numeric = [j for j in sheet.numeric if sheet.names[j] not in _TEXT_COLUMNS]
    sheet.plausible = [j for j in sheet.plausible if sheet.names[j] not in _TEXT_COLUMNS]
    return sheet


def _timings_sheet(rows: Iterable[Mapping[str, str]], outcome: str, advice: str) -> Sheet:
    """A table of these rows, with timings in the column `outcome`. `advice` is shown if there are none."""
    records = [Record(i, row) for i, row in enumerate(rows, 1)]
    if not records:
        raise ValueError(f"it holds no raw timings; {advice}")
    return _with_roles(record_sheet(records, [records]), outcome)


def _with_runs(sheet: Sheet) -> Sheet:
    """Mark the column "run" as that of the processes."""
    sheet.process = sheet.names.index("run")
    return sheet


def _ran_again(names: Iterable[str], runs: Iterable[int]) -> bool:
    """Whether some benchmark has timings from several processes, given the name and run of each timing."""
    n_runs = collections.Counter(name for name, _ in set(zip(names, runs, strict=True)))
    return any(count > 1 for count in n_runs.values())


def benchmark_json(document: Any, options: FileOptions, notes: Notes) -> Sheet | None:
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
                _pytest_benchmark(entries, options.full_names),
                "time",
                "run pytest with --benchmark-json or --benchmark-save-data",
            )
        if "runs" in keys and isinstance(entries[0]["runs"], list):
            advice = "this pyperf run has only its calibration"
            return _with_runs(_timings_sheet(_pyperf(document), "time", advice))
        if keys >= {"name", "real_time"} or keys >= {"name", "run_type"}:
            cells = [{key: as_cell(value) for key, value in entry.items()} for entry in entries]
            return _google([cells], notes)
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"it looks like a benchmark's output, but has another layout ({error!r})") from None
    return None


def _seconds(name: str, values: Iterable[object]) -> Iterator[dict[str, str]]:
    """One row for each of a benchmark's timings, which are in seconds."""
    return ({"name": name, "time": Typed(f"{as_cell(value)} s")} for value in values)


def _distinct(names: list[str]) -> list[str]:
    """Number the names that repeat, as "a #1" and "a #2", so that two benchmarks are not pooled."""
    labels = list(map(label, names))
    counts = collections.Counter(labels)
    taken = set(labels)
    distinct = []
    for name in labels:
        numbered_names = (f"{name} #{k}" for k in itertools.count(1))
        distinct.append(
            name if counts[name] == 1 else next(one for one in numbered_names if one not in taken)
        )
        taken.add(distinct[-1])
    return distinct


def _hyperfine(results: list[Any], notes: Notes) -> Iterator[dict[str, str]]:
    for name, result in zip(_distinct([result["command"] for result in results]), results, strict=True):
        if any(code != "0" for code in result.get("exit_codes", ())):
            notes.add(
                Notice(
                    "failed_benchmark",
                    "{name} failed in some runs, and the times of those runs are included",
                    name=quoted(name),
                )
            )
        yield from _seconds(name, result.get("times") or ())


def _pytest_benchmark(benchmarks: list[Any], full_names: bool) -> Iterator[dict[str, str]]:
    names = [benchmark["name"] for benchmark in benchmarks]
    if full_names or len(set(names)) < len(names):
        names = [benchmark.get("fullname", benchmark["name"]) for benchmark in benchmarks]
    for name, benchmark in zip(_distinct(names), benchmarks, strict=True):
        yield from _seconds(name, benchmark["stats"].get("data", ()))


def _pyperf(suite: Any) -> Iterator[dict[str, str]]:
    """One row for each value in a pyperf suite.

    pyperf keeps warm-ups apart from "values", and puts the metadata that all benchmarks share at the top.
    Each run is a process of its own, so the runs of different benchmarks get different numbers.
    """
    benchmarks = suite["benchmarks"]
    metadata = [suite.get("metadata", {}) | benchmark.get("metadata", {}) for benchmark in benchmarks]
    names = _distinct([own.get("name", "benchmark") for own in metadata])
    n_runs = 0
    for name, own, benchmark in zip(names, metadata, benchmarks, strict=True):
        unit = {"second": " s", "byte": " B"}.get(own.get("unit", "second"), "")
        for values in filter(None, (run.get("values") for run in benchmark["runs"])):
            n_runs += 1
            for value in values:
                yield {"name": name, "time": Typed(as_cell(value) + unit), "run": str(n_runs)}


def _google(outputs: list[list[dict[str, str]]], notes: Notes) -> Sheet:
    """A table of Google Benchmark's repetitions. `outputs` holds the entries that each process wrote."""
    found = [(run, row) for run, entries in enumerate(outputs, 1) for row in _repetitions(entries, notes)]
    rows = [row for _, row in found]
    advice = "run it without --benchmark_report_aggregates_only"
    if not _ran_again((row["name"] for row in rows), (run for run, _ in found)):
        return _timings_sheet(rows, "real_time", advice)
    return _with_runs(_timings_sheet((row | {"run": str(run)} for run, row in found), "real_time", advice))


def _repetitions(entries: list[dict[str, str]], notes: Notes) -> list[dict[str, str]]:
    """The rows of one process of Google Benchmark, without its aggregates and its failed runs.

    Two benchmarks may have one name. JSON numbers them. Otherwise a benchmark ends with its aggregates.
    """
    repetitions = collections.Counter(entry["name"] for entry in entries)
    n_ended: collections.Counter[str] = collections.Counter()
    rows, benchmarks = [], []
    for entry in entries:
        name = entry["name"]
        if _is_aggregate(entry, repetitions):
            notes.skip("aggregate", 0)
            n_ended[name.rpartition("_")[0]] += 1
        elif "true" in (entry.get("error_occurred"), entry.get("skipped")):
            notes.add(
                Notice(
                    "failed_benchmark",
                    "left out the runs of {name} that failed or were skipped",
                    name=quoted(name),
                )
            )
        else:
            unit = entry.get("time_unit", "")
            times = {key: f"{entry[key]} {unit}".strip() for key in ("real_time", "cpu_time") if key in entry}
            rows.append(entry | {key: Typed(value) for key, value in times.items()})
            family = entry.get("family_index", str(n_ended[name]))
            benchmarks.append((name, family, entry.get("per_family_instance_index")))
    in_order = list(dict.fromkeys(benchmarks))
    names = dict(zip(in_order, _distinct([name for name, *_ in in_order]), strict=True))
    return [row | {"name": names[benchmark]} for row, benchmark in zip(rows, benchmarks, strict=True)]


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
    n_benchmarks = repetitions[f"{stem}_mean"]
    is_users_own = n_benchmarks > 0 and entry.get("iterations") == str(repetitions[stem] // n_benchmarks)
    return suffix in ("BigO", "RMS") or is_users_own


def benchmark_text(
    head: list[str], rest: Texts, options: FileOptions, notes: Notes, is_live: bool
) -> Sheet | None:
    """The timings in a text file, or None if no known benchmarking tool wrote it.

    `head` holds the first lines that were not skipped. `rest` is read only if a tool is recognised in them.
    """
    first = options.skip + 1
    head, later = head[:HEAD_LINES], head[HEAD_LINES:]
    batches = itertools.chain([head, later], map(lines_in, rest))
    if head and head[0].startswith("command,mean,stddev,median,user,system"):
        notes.add(
            Notice(
                "no_raw_timings",
                "hyperfine's CSV holds only its own aggregates, such as means. For the raw timings, run "
                "hyperfine with --export-json",
            )
        )
    if any(map(_shows_go, head)):
        if is_live:
            return _live_go(enumerate(head, first), numbered(batches, first), options.wanted)
        lines = within_limit(itertools.chain.from_iterable(batches), MAX_BYTES_IN_MEMORY)
        return _stored_go(enumerate(lines, first), options.full_names, notes)
    for line in head:
        if _GOOGLE_CSV.match(line) and re.search(r'time_unit|_mean"?,', "".join(head)):
            outputs = _outputs(itertools.chain.from_iterable(batches), _GOOGLE_CSV)
            return _google(list(map(_google_csv, outputs)), notes)
        if _GOOGLE_CONSOLE.match(_ANSI_COLOUR.sub("", line)):
            lines = (_ANSI_COLOUR.sub("", line) for line in itertools.chain.from_iterable(batches))
            return _google(list(map(_google_console, _outputs(lines, _GOOGLE_CONSOLE))), notes)
    return None


def _outputs(lines: Iterable[str], header: re.Pattern[str]) -> list[list[str]]:
    """Divide the lines among the processes that printed them, each of which begins with the header."""
    outputs: list[list[str]] = []
    for line in lines:
        if header.match(line):
            outputs.append([])
        if outputs:
            outputs[-1].append(line)
    return outputs


def _google_csv(lines: list[str]) -> list[dict[str, str]]:
    return list(csv.DictReader(lines, restval=""))


def _google_console(lines: list[str]) -> list[dict[str, str]]:
    matches = filter(None, map(_GOOGLE_LINE.fullmatch, lines))
    keys = ("name", "real_time", "cpu_time", "iterations")
    return [dict(zip(keys, match.groups(), strict=False)) for match in matches]


def _go_sheet(known: list[Record], more: Iterable[str], batches: Iterable[Iterable[Record]]) -> Sheet:
    """A table of Go's results. It has the columns of the `known` records, the usual ones, and `more`."""
    made_up = Record(0, dict.fromkeys(["name", "iterations", "ns/op", *more], "1"))
    sheet = record_sheet([*known, made_up], batches)
    sheet.numeric, sheet.plausible = list(range(len(sheet.names))), []  # A metric may be NaN throughout.
    return _with_roles(sheet, "ns/op")


def _stored_go(lines: Numbered, full_names: bool, notes: Notes) -> Sheet:
    """A table of all the results in a file, since a metric or another process may first appear anywhere."""
    parser = _GoResults(full_names)
    found = [(parser.n_processes, record) for record in parser.records(lines)]
    records = [record for _, record in found]
    for name, package in parser.in_several_packages.items():
        words = "several packages have a benchmark of one name. {name} is that of {package}, which came first"
        notes.add(Notice("guessed_layout", words, name=quoted(name), package=quoted(package)))
    if not _ran_again((record.cells["name"] for record in records), (run for run, _ in found)):
        return _go_sheet(records, [], [records])
    with_runs = [Record(line, {**cells, "run": str(run)}) for run, (line, cells) in found]
    return _with_runs(_go_sheet(records, ["run"], [with_runs]))


def _live_go(head: Numbered, batches: Iterable[Numbered], wanted: Iterable[str]) -> Sheet:
    """A table of the results on a stream. A `wanted` metric, such as B/op, need not have appeared yet."""
    known = list(_GoResults().records(head))
    names = {"ns/op", *(folded(name) for record in known for name in record.cells)}
    awaited = [name for name in wanted if "/" in name and folded(name) not in names]
    return _go_sheet(known, awaited, map(_GoResults().records, batches))


def _shows_go(line: str) -> bool:
    """Whether this line is the opening of Go's benchmark output, or one of its results."""
    return line.startswith("goos: ") or (" ns/op" in line and bool(_GO_LINE.fullmatch(line)))


class _GoResults:
    """A parser for the output of `go test -bench`, which remembers the package whose results it is reading.

    A name that was met in another package gets its own package as a prefix, so that the two are not pooled.
    With `full_names`, every name gets it.
    """

    def __init__(self, full_names: bool = False) -> None:
        self._full_names = full_names
        #: The number of processes that have begun their output so far.
        self.n_processes = 0
        #: For each short name that several packages have used, this has the package that keeps it.
        self.in_several_packages: dict[str, str] = {}
        self._package = ""
        self._first_package_of: dict[str, str] = {}

    def records(self, lines: Numbered) -> Iterator[Record]:
        for line, text in lines:
            if text.startswith("goos: "):
                self.n_processes += 1
            elif text.startswith("pkg: "):
                self._package = text.removeprefix("pkg: ").strip()
            elif match := _GO_LINE.fullmatch(text):
                yield Record(line, self._cells(*match.groups()))
            elif " ns/op" in text:
                raise LineError(
                    f"line {line} ({quoted(text)}) has a timing amid other output; keep the benchmark from "
                    "printing anything else",
                    line,
                )

    def _cells(self, name: str, iterations: str, rest: str) -> dict[str, str]:
        """The cells of one result. `rest` holds its metrics, as in "12.5 ns/op 16 B/op"."""
        is_repeated = self._first_package_of.setdefault(name, self._package) != self._package
        if is_repeated and not self._full_names:
            self.in_several_packages[name] = self._first_package_of[name]
        if is_repeated or (self._full_names and self._package):
            name = f"{self._package}.{name}"
        metrics = {unit: Typed(value) for value, unit in re.findall(r"(\S+) (\S+)", rest)}
        if metrics.get("ns/op", "")[-1:].isdecimal():  # NaN and Inf take no unit.
            metrics["ns/op"] = Typed(metrics["ns/op"] + " ns")
        return {"name": name, "iterations": iterations, **metrics}
