"""What the rest of the package asks of a statistic."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from .._base import Floats, Notice, Samples, Seed, Sizes, Value, checks
from .._convert import Batch
from .._design import Design, Grouping, Summary
from .._intake import Intake, Layout
from .._intervals import Coverage
from .look import Reading
from .precision import Precision

METHODS = ("auto", "exact", "asymptotic", "robust")


class FixedOptions(NamedTuple):
    """As `estimate` describes them."""

    coverage: Coverage = Coverage()
    method: str = "auto"
    n_terms: int | None = None
    rng: Seed = None


def fixed_options(
    level: object,
    alternative: object,
    method: object,
    n_terms: object = None,
    rng: Seed = None,
) -> FixedOptions:
    return FixedOptions(
        Coverage.checked(level, alternative),
        checks.choice("method", method, METHODS),
        checks.optional_count("n_terms", n_terms, 2),
        rng,
    )


class Margin(Protocol):
    """What the default rule lends to a look: its formula, its levels and its target."""

    precision: Precision
    #: The level of the whole run.
    confidence_level: float
    #: After so many observations without variation, a source counts as constant.
    patience: int

    def level(self, n: int) -> float:
        """The level of a single look at n observations."""

    def anytime_level(self, n: int) -> float:
        """The level that it needs for the intervals at all sizes to hold together."""

    def half_widths(self, summary: Summary, is_mean: Sequence[bool]) -> Callable[[Sizes], list[float]]:
        """Each statistic's half-width as a function of the sizes, for components like these."""


class Running(Protocol):
    """A statistic on ever longer prefixes of the same samples. It keeps what saves work at the next look."""

    def read(self, grouping: Grouping, margin: Margin) -> Reading: ...

    def ends(self, level: float) -> tuple[float, float]:
        """For a verdict, the interval of a single statistic at the latest reading, which had a summary."""


class Estimated(Protocol):
    """What `Estimate`, `RankEstimate` and `SequentialResult` have in common."""

    @property
    def estimate(self) -> Value: ...

    @property
    def std_error(self) -> Value | None: ...

    @property
    def n(self) -> int: ...

    @property
    def effective_n(self) -> float | None: ...

    @property
    def warnings(self) -> tuple[Notice, ...]: ...


class Statistic(ABC):
    """What was asked for: t ≥ 1 quantities of c ≥ 1 samples. It holds no data, so runs may share it."""

    #: One name for each quantity.
    labels: tuple[str, ...]
    #: Which samples and columns it reads. All rows come in through it.
    layout: Layout
    #: The numbers of samples that a statistic of this name can take.
    sample_counts: tuple[int, ...]
    #: (2, t): the lowest and highest possible values.
    bounds: Floats
    #: Whether it was given as a list, so that its results hold arrays.
    is_vector = False
    #: Whether it may be one of such a list.
    can_be_listed = False
    #: Whether it should stay as it is, rather than become a list, wherever it fits the data by itself.
    prefers_to_be_alone = False
    #: Whether it has a meaning on ordered categories, however they are numbered.
    takes_levels = False
    #: The name of the statistic that has the same value on the differences of pairs, if there is one.
    of_differences: str | None = None
    #: Whether it is made of means alone, so that averaging rows leaves its value unchanged.
    is_additive = False
    #: Whether it evaluates a user's kernel term by term, which is slow and may fail on any row.
    is_enumerated = False
    #: Whether its precision rests on how closely the values lie around one of them, as a quantile's does.
    reads_spacing = False
    #: Whether that value may lie so far in a tail that pilot data have too few rows beyond it.
    may_read_a_tail = False
    von_mises = False

    def estimate(
        self, data: Sequence[object], design: Design, nan_policy: str, options: FixedOptions
    ) -> Estimated:
        """The result of `sequstat.estimate` on the caller's data."""
        self.require_suited(options)
        batches = Intake(self.layout, nan_policy, design).admit_all(data)
        return self.fit(batches, design.group_all(batches), options)

    @abstractmethod
    def require_suited(self, options: FixedOptions) -> None:
        """Refuse options that are not for this statistic."""

    @abstractmethod
    def fit(self, batches: Sequence[Batch], grouping: Grouping, options: FixedOptions) -> Estimated:
        """The same from rows that have been checked and grouped."""

    @abstractmethod
    def population_value(self, samples: Samples) -> Value:
        """The true value when rows are drawn from these samples with replacement."""

    @abstractmethod
    def running(self) -> Running:
        """A new running form."""

    @abstractmethod
    def describe(self) -> object:
        """The statistic in a state file, as JSON values."""

    def check_samples(self, samples: Callable[[], Samples], new_rows: Samples) -> None:  # noqa: B027
        """Refuse samples whose rows are each valid, but not together. All but `new_rows` have passed."""

    def require_feasible(self, sizes: Sequence[int], reading: Reading) -> None:  # noqa: B027
        """Refuse sizes at which it could not be computed in reasonable time, if it runs as at `reading`."""

    def warnings(self, samples: Samples, reading: Reading) -> list[Notice]:
        """Reasons to doubt the interval of a run that ends at this reading."""
        return []
