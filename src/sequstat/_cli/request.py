"""What a command's options ask for: a statistic, and the columns and groups that make its samples."""

import dataclasses
import sys
from collections.abc import Sequence

from .._base import checks
from .._catalog.names import (
    STATISTIC_OPTIONS,
    OneStatistic,
    check_name,
    factory_of,
    own_options,
    resolve,
    with_options,
)
from .._catalog.statistics import make_statistic
from .._files.cells.blocks import FileOptions
from .._files.reader import Reader, open_file
from .._kernels.protocol import Kernel
from .options import Options
from .saved import saved_settings

#: This value of --cluster says that the rows are independent, unless a column has that name.
NO_CLUSTERS = "none"
#: This value of --pair-by says likewise that the rows are not paired.
NO_PAIRS = ["none"]
#: The fields of `FileOptions` that are options on the command line.
_FILE_OPTIONS = ("sep", "decimal", "header", "skip", "footer", "encoding", "sheet", "unit")


@dataclasses.dataclass
class Request:
    """The options that say what to estimate from which data. Each field is named after its option."""

    #: The name of a statistic, or several joined by commas.
    statistic: str
    file: str | None
    #: If there is a second file, each of the two is a sample.
    second_file: str | None
    columns: list[str] | None
    group: str | None
    groups: list[str] | None
    control: str | None
    #: Whether the sample is the difference of two columns. If the library pairs two samples, this is None.
    paired: bool | None
    pair_by: list[str] | None
    by: list[str] | None
    #: Each condition is written as COLUMN=LABEL.
    where: Sequence[str]
    cluster: str | None
    period: float | str | list[float | str] | None
    bounds: list[float] | None
    positive: str | None
    nan_policy: str
    file_options: FileOptions
    #: Whether any number of samples are candidates, of each of which the statistic is taken.
    is_race: bool = False

    @classmethod
    def take(cls, options: Options, has_two_commands: bool = False) -> "Request":
        """Make a request by removing its options from a command's `options`.

        `nan_policy` stays there, since the library needs it too. `has_two_commands` says that --paired refers
        to two commands, rather than to two columns.
        """
        options.setdefault("by", None)
        has_key = options["pair_by"] not in (None, NO_PAIRS)
        if has_key:
            options["paired"] = None  # The key pairs the rows, so --paired adds nothing.
        has_two_sources = has_two_commands or options["second_file"] is not None
        wanted = list(options["columns"] or ())
        wanted += [*(options["pair_by"] if has_key else ()), *(options["by"] or ())]
        wanted += [condition.partition("=")[0] for condition in options["where"]]
        wanted += [options["group"]] if options["group"] else []
        wanted += [options["cluster"]] if options["cluster"] not in (None, "", NO_CLUSTERS) else []
        file_options = FileOptions(
            **{name: options.pop(name) for name in _FILE_OPTIONS}, wanted=tuple(wanted)
        )
        own = [
            f.name for f in dataclasses.fields(cls) if f.name not in ("file_options", "nan_policy", "is_race")
        ]
        given = {name: options.pop(name) for name in own}
        names = _names(given["statistic"])
        if given["paired"] and given["bounds"] and not has_two_sources:
            # The bounds are those of the two columns, so the library needs both.
            scores = with_options(names, {"bounds": given["bounds"]})
            names = [one.for_pairs().name if isinstance(one, Kernel) else str(one) for one in scores]
            given["statistic"] = ",".join(names)
        # A saved run goes on with the columns that it has kept, whether or not it had a threshold then.
        saved = saved_settings(options) if given["paired"] else {}
        wants_range = bool(saved.get("paired") if saved else options.get("threshold"))
        needs_both = bool(given["bounds"]) or any(_needs_both_columns(name, wants_range) for name in names)
        if given["paired"] and (has_two_sources or needs_both):
            if given["group"]:
                raise ValueError(
                    "--paired takes two columns, and cannot go with --group; pair groups with --pair-by, "
                    "naming the column that says which rows are a pair"
                )
            given["paired"], options["paired"] = None, True  # The library pairs the two samples.
        return cls(**given, nan_policy=options["nan_policy"] or "raise", file_options=file_options)

    @classmethod
    def of_a_race(cls, options: Options) -> "Request":
        """Make the request of `sequstat best`. Its `paired` stays in `options`, since the library pairs."""
        paired, options["paired"] = options["paired"], None
        request = cls.take(options)
        options["paired"] = paired
        if len(request.names) > 1 or request.control:
            raise ValueError("a race takes one statistic, and no --control")
        if paired and request.group and not request.pair_by:
            raise ValueError(
                "--paired takes columns, and cannot go with --group; pair groups with --pair-by, naming the "
                "column that says which rows are a pair"
            )
        request.is_race, request.n_samples = True, (2,)  # A table's columns are then samples of their own.
        return request

    @property
    def one_statistic(self) -> OneStatistic:
        """The first statistic, with any options of its own."""
        return with_options(self.names, self._options)[0]

    def __post_init__(self) -> None:
        self.names = _names(self.statistic)
        if self.paired:
            self.names = [make_statistic(name).of_differences or name for name in self.names]
        self._options = {
            name: value for name in STATISTIC_OPTIONS if (value := getattr(self, name)) is not None
        }
        with_options(self.names, self._options)  # This refuses an option that is wrong or does not apply.
        if len(self.names) > 1:
            for name in self.names:
                resolve(name)  # This refuses a statistic that cannot be in a list.
        self._statistics = [make_statistic(name) for name in self.names]
        #: The number of columns that the statistic takes in a row.
        self.width = max(statistic.layout.row_width(0) or 1 for statistic in self._statistics)
        #: The numbers of samples that the statistic can take.
        self.n_samples = max(statistic.sample_counts for statistic in self._statistics)
        self.takes_classes = any(statistic.layout.class_columns for statistic in self._statistics)
        if self.paired and (self.group or self.width > 1 or 1 not in self.n_samples):
            raise ValueError(
                "--paired takes two columns, and a statistic of one column or of two samples. It cannot go "
                "with --group; pair groups with --pair-by"
            )

    @property
    def chooses_rows(self) -> bool:
        """Whether an option is given that only a file's rows can serve."""
        return bool(self.pair_by or self.where)

    def check_names(self, columns: Sequence[str]) -> None:
        """Warn if the names of a sample's columns suggest that they are in the wrong order."""
        resolve(self.names[0]).front.check_names(columns)

    def open(self, deadline: float | None = None) -> Reader:
        """Open the file, or standard input. Reading gives up at `deadline`, a time of `time.monotonic`."""
        if self.file not in (None, "-"):
            return Reader(open_file(self.file), self.file, self.file_options, deadline)
        if self.file is None and sys.stdin.isatty():
            raise ValueError("name a file, or - for standard input")
        return Reader(sys.stdin.buffer, "standard input", self.file_options, deadline)

    def build(
        self, n_samples: int, n_columns: int, are_paired: bool = False
    ) -> OneStatistic | list[OneStatistic]:
        """The statistic to pass to the library, for data with so many samples of so many columns.

        A statistic that takes fewer becomes a list. For example, the mean of three columns is three means.
        If the samples `are_paired`, a statistic of one sample takes their differences.
        """
        if self.is_race:
            if n_columns > self.width:
                takes = checks.plural(self.width, "column")
                raise ValueError(f"{self.statistic} takes {takes} of each candidate; choose with --columns")
            return self.one_statistic
        if are_paired and 1 in self.n_samples:
            if n_samples != 2:
                raise ValueError(
                    f"{self.statistic} takes the differences of two paired samples, got {n_samples}; choose "
                    "two with --groups"
                )
            n_samples = 1
        if len(self.names) == 1 and self._statistics[0].prefers_to_be_alone:
            if n_samples in self.n_samples and n_columns <= self.width:
                return self.names[0]
            if not self._statistics[0].can_be_listed:
                takes = " or ".join(checks.plural(count, "sample") for count in self.n_samples)
                takes += f" of {checks.plural(self.width, 'column')}"
                raise ValueError(
                    f"{self.statistic} takes {takes}, got {checks.plural(n_samples, 'sample')} of "
                    f"{n_columns}; choose with --columns and --groups"
                )
        items: list[OneStatistic] = []
        for name, statistic in zip(self.names, self._statistics, strict=True):
            extra = own_options(name, self._options)
            for samples in self._sample_choices(name, statistic.layout.n_samples, n_samples):
                each = range(n_columns) if self.width == 1 and n_columns > 1 else [None]
                items += [factory_of(name)(samples=samples, columns=columns, **extra) for columns in each]
        return items if len(items) > 1 else items[0]

    def _sample_choices(self, name: str, takes: int, have: int) -> list[tuple[int, ...] | None]:
        """The samples that each copy of a statistic reads, if it `takes` so many and the data `have` so many.

        None stands for all of them. The control group, if there is one, is the last sample.
        """
        if takes == have:
            return [None]
        if takes == 1:
            return [(k,) for k in range(have)]
        if have > 2 and self.control:
            return [(k, have - 1) for k in range(have - 1)]
        remedy = "choose two with --groups, or give --control" if have > 2 else "give two"
        raise ValueError(
            f"{name} compares two samples, and there {'are' if have > 1 else 'is'} {have}; {remedy}"
        )


def _names(text: str) -> list[str]:
    """The checked names in a list of statistics with commas, in which hyphens may stand for underscores."""
    words = [word.strip() for word in text.split(",")]
    return [check_name(word if "(" in word else word.replace("-", "_")) for word in words]


def _needs_both_columns(name: str, has_threshold: bool) -> bool:
    """Whether the statistic needs both columns of the pairs, rather than only their differences.

    A statistic that has a form for differences needs both only for a verdict, where two 0/1 columns show its
    range.
    """
    statistic = make_statistic(name)
    return has_threshold if statistic.of_differences else 1 not in statistic.sample_counts
