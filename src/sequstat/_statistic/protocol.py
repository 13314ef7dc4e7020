"""What the rest of the package asks of a statistic, and what it passes to one.

Runs, state files and the default rule know a statistic only as a `Statistic`. The two families that implement
it are in _ustat/ and _ranks/.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from .._base import Floats, Naming, Notice, Samples, Seed, Sizes, Value, checks
from .._convert import Batch
from .._design import Design, Grouping, Summary
from .._intake import Intake, Layout
from .._intervals import Coverage
from .joint import checked_joint
from .look import Reading
from .precision import Precision

#: The values of the option `method`.
METHODS = ("auto", "exact", "asymptotic", "robust")


class FixedOptions(NamedTuple):
    """What the caller asks of a fixed-sample estimate. `sequstat.estimate` describes each option."""

    coverage: Coverage = Coverage()
    method: str = "auto"
    n_terms: int | None = None
    rng: Seed = None
    joint: str | None = None


def fixed_options(
    level: object,
    alternative: object,
    method: object,
    n_terms: object = None,
    rng: Seed = None,
    joint: object = None,
) -> FixedOptions:
    """Check the caller's options for a fixed-sample estimate, and gather them."""
    return FixedOptions(
        Coverage.checked(level, alternative),
        checks.choice("method", method, METHODS),
        checks.optional_count("n_terms", n_terms, 2),
        rng,
        checked_joint(joint),
    )


class Margin(Protocol):
    """The default rule's formula, levels and target, which a statistic needs to make a `Reading`."""

    precision: Precision
    #: The confidence level that the caller asked for.
    confidence_level: float
    #: After so many observations without variation, a source counts as constant.
    patience: int
    #: The number of intervals that are to hold together, of which the statistic's is one.
    n_together: int

    def level(self, n: int, i: int = 0) -> float:
        """The confidence level of statistic i's interval at a single look, with n observations."""

    def anytime_level(self, n: int, i: int = 0) -> float:
        """The level that a look at n observations needs, for statistic i's intervals to hold at all sizes."""

    def half_widths(self, summary: Summary, is_mean: Sequence[bool]) -> Callable[[Sizes], list[float]]:
        """Each statistic's half-width as a function of the sizes, for components like these.

        `is_mean` says which of the statistics are made of means alone.
        """


class Running(Protocol):
    """A statistic's running form, which is given ever longer prefixes of the same samples.

    It keeps whatever saves work at the next look.
    """

    def read(self, grouping: Grouping, margin: Margin) -> Reading:
        """The default rule's reading of these samples, which extend all those that came before."""

    def ends(self, level: float, i: int = 0) -> tuple[float, float]:
        """The interval for a verdict on statistic i, at the latest reading, which had a summary."""


class Estimated(Protocol):
    """What `Estimate`, `RankEstimate` and `SequentialResult` have in common."""

    @property
    def estimate(self) -> Value:
        """The point estimate, or an array of them for a list of statistics."""

    @property
    def std_error(self) -> Value | None:
        """The standard error of each estimate, if there is one."""

    @property
    def n(self) -> int:
        """The number of rows that were used, in all samples together."""

    @property
    def effective_n(self) -> float | None:
        """The number of independent rows that would give the same standard error."""

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """The reasons to doubt the interval."""


class Statistic(ABC):
    """One or more quantities to estimate from one or more samples. It holds no data, so runs may share it."""

    #: One name for each quantity.
    labels: tuple[str, ...]
    namings: tuple[Naming, ...]
    #: For each quantity, this is the value that means no difference between samples, if it has one.
    neutrals: tuple[float | None, ...]
    #: The samples and columns that the statistic reads. Every row is checked against this layout.
    layout: Layout
    #: The numbers of samples that a statistic of this name can take.
    sample_counts: tuple[int, ...]
    #: The lowest possible value of each quantity in the first row, and the highest in the second.
    bounds: Floats
    #: Whether it was given as a list, so that its results hold arrays.
    is_vector = False
    #: Whether it may be one of such a list.
    can_be_listed = False
    #: Whether it is used as it is wherever it fits the data, rather than repeated for each sample or column.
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
    #: Whether it averages over all tuples of rows, repeats included.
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
        """The result of `sequstat.estimate` on rows that have been checked and grouped."""

    @abstractmethod
    def population_value(self, samples: Samples) -> Value:
        """The true value when rows are drawn from these samples with replacement."""

    @abstractmethod
    def running(self) -> Running:
        """A running form of the statistic that has seen no rows yet."""

    @abstractmethod
    def describe(self) -> object:
        """The JSON values that stand for the statistic in a state file."""

    def samples_read(self, i: int) -> list[int]:
        """The numbers of the samples that statistic i reads."""
        return list(range(self.layout.n_samples))

    def alone(self, i: int, samples: Sequence[int]) -> "Statistic":
        """Statistic i by itself, as one that is given only these of the samples."""
        return self

    def check_samples(self, samples: Callable[[], Samples], new_rows: Samples) -> None:  # noqa: B027
        """Refuse samples whose rows are each valid, but cannot go together.

        `samples` is a function that gives all the rows, of which only `new_rows` have not passed this check
        before.
        """

    def bounds_on(self, samples: Samples) -> Floats:
        """The `bounds` on data like these, which may be narrower than those on any data."""
        return self.bounds

    def require_feasible(self, sizes: Sequence[int], reading: Reading) -> None:  # noqa: B027
        """Refuse sizes at which the statistic would take too long, if its kernels run as at `reading`."""

    def warnings(self, samples: Samples, reading: Reading) -> list[Notice]:
        """The reasons to doubt the interval of a run that ends at this reading."""
        return []
