"""From the words on the command line to a statistic, and to the columns and groups that make its samples."""

import dataclasses
import sys
from dataclasses import dataclass
from typing import Any

from .._base import checks
from .._files.blocks import Options
from .._files.reader import Reader, open_file
from .._kernels.names import BY_NAME, RANK_NAMES, takes_period, with_period
from .._ustat.statistic import UStatistics

_READING = [f.name for f in dataclasses.fields(Options) if f.name != "wanted"]


@dataclass
class Request:
    statistic: str
    file: str | None
    columns: list[str] | None
    group: str | None
    groups: list[str] | None
    control: str | None
    paired: bool | None
    period: Any
    nan_policy: str
    reading: Options

    @classmethod
    def take(cls, options: dict[str, Any]) -> "Request":
        """Remove its options from a command's, except `nan_policy`, which the library needs too."""
        wanted = (*(options["columns"] or ()), *filter(None, [options["group"]]))
        reading = Options(**{name: options.pop(name) for name in _READING}, wanted=wanted)
        own = [f.name for f in dataclasses.fields(cls) if f.name not in ("reading", "nan_policy")]
        policy = options["nan_policy"] or "raise"
        return cls(**{name: options.pop(name) for name in own}, nan_policy=policy, reading=reading)

    def __post_init__(self) -> None:
        words = [word.strip().replace("-", "_") for word in self.statistic.split(",")]
        self.names = [checks.choice("statistic", word, [*BY_NAME, *RANK_NAMES]) for word in words]
        if self.paired:
            self.names = ["mean" if name == "mean_difference" else name for name in self.names]
        self.is_rank = len(self.names) == 1 and self.names[0] in RANK_NAMES
        if self.period is not None:
            self.period = self.period[0] if len(self.period) == 1 else self.period
            with_period(self.names, self.period)  # refuses a wrong one
        if (self.groups or self.control) and not self.group:
            raise ValueError("--groups and --control need --group, the column that holds the groups")
        layouts = [] if self.is_rank else [UStatistics(name).layout for name in self.names]
        self._samples_each = [layout.n_samples for layout in layouts]
        #: The columns in a row, and the numbers of samples that the statistic can take.
        self.width = max((layout.row_width(0) or 1 for layout in layouts), default=1)
        self.n_samples = [1, 2] if self.names == ["hodges_lehmann"] else [max(self._samples_each, default=1)]
        if self.paired and (self.group or self.width > 1 or 1 not in self.n_samples):
            raise ValueError(
                "--paired takes two columns, no --group, and a statistic of one column, such as mean"
            )

    def open(self, deadline: float | None = None) -> Reader:
        if self.file not in (None, "-"):
            return Reader(open_file(self.file), self.file, self.reading, deadline)
        if self.file is None and sys.stdin.isatty():
            raise ValueError("name a file, or - for standard input")
        return Reader(sys.stdin.buffer, "standard input", self.reading, deadline)

    def build(self, n_samples: int, n_columns: int) -> Any:
        """The statistic for so many samples of so many columns: one for each, where it takes fewer."""
        if self.is_rank:
            if n_samples not in self.n_samples or n_columns > 1:
                raise ValueError(
                    f"{self.statistic} takes {' or '.join(map(str, self.n_samples))} of one column, got "
                    f"{checks.plural(n_samples, 'sample')} of {n_columns}; choose with --columns and --groups"
                )
            return self.names[0]
        items = []
        for name, takes in zip(self.names, self._samples_each, strict=True):
            extra = {"period": self.period} if takes_period(name) else {}
            for samples in self._sample_choices(name, takes, n_samples):
                each = range(n_columns) if n_columns > self.width == 1 else [None]
                items += [BY_NAME[name](samples=samples, columns=columns, **extra) for columns in each]
        return items if len(items) > 1 else items[0]

    def _sample_choices(self, name: str, takes: int, have: int) -> list[Any]:
        if takes == have:
            return [None]
        if takes == 1:
            return list(range(have))
        if have > 2 and self.control:
            return [(k, have - 1) for k in range(have - 1)]
        remedy = "choose two with --groups, or give --control" if have > 2 else "give two"
        raise ValueError(
            f"{name} compares two samples, and there {'are' if have > 1 else 'is'} {have}; {remedy}"
        )
