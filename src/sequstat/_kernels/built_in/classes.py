"""The kernels behind a classifier's metrics, whose rows are (truth, prediction).

Accuracy is the share of one kind of row. Precision, recall and F1 are each the share of hits among the rows
of some kind, or rise with such a share. So all four have a proportion's exact limits.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._base import Flags, Floats, Message, Notice, Samples, as_words, plain
from ..._convert import class_name, code_of, is_code, texts_in
from ..._intervals import Count, Coverage, Evidence, Interval, OneCount
from ..protocol import Components, DirectKernel
from .functions import BuiltIn

#: A message lists at most this many classes, so that a long list does not bury its advice.
_MAX_LISTED = 6
#: A float holds every whole number below this.
_LARGEST_EXACT = 2**53
#: The columns seem to be coded differently if at least this share and this number of the rows of each have a
#: class that the other lacks. A few such rows may just be rare classes.
_UNMATCHED_SHARE, _UNMATCHED_ROWS = 0.1, 5
#: These match the usual names of the two columns, once those are split into words. A word such as "label"
#: counts only alone, since "model_label" is a prediction.
_PREDICTION = re.compile(r"\b(y?pred(s|ict|icted|ictions?)?|guess(es|ed)?|y ?hat)\d*\b")
_TRUTH = re.compile(r"\b(y?true|(ground)?truth|actual|gold|reference|expected)\b|^labels?$|^target")

#: What a user may pass as the positive class. None stands for 1, or True.
Positive = str | float | None
#: A function that says which rows count, given whether each is positive in truth and as predicted.
Condition = Callable[[Flags, Flags], Flags]


class OfClasses(DirectKernel):
    """A kernel of one row, which holds a true class and a predicted one."""

    degree = (1,)
    width = 2
    roles = ("truth", "prediction")
    bounds = (0.0, 1.0)
    takes_classes = True
    score_bounds = None

    def check_rows(self, rows: Floats, name: str) -> None:
        super().check_rows(rows, name)
        if not (is_whole := rows == np.rint(rows)).all():
            row, column = np.argwhere(~is_whole)[0]
            raise ValueError(
                f"{self.name} needs classes, but the {self.roles[column]} in {name} holds the score "
                f"{rows[row, column]:g}. Turn scores into classes first, as score > 0.5 does, or use auc. If "
                "the number is the code of a class, make it text by putting a letter before it"
            )
        if rows.max() >= _LARGEST_EXACT:
            raise ValueError(
                f"{name} has a class whose number is too large to be stored exactly; make it text"
            )

    def check_names(self, names: Sequence[str]) -> None:
        """Warn if the names suggest that the prediction comes first, as y_pred, y_true or guess, label do."""
        words = list(map(as_words, names))
        says_prediction = [bool(_PREDICTION.search(name)) for name in words]
        says_truth = [bool(_TRUTH.search(name)) and not _PREDICTION.search(name) for name in words]
        is_y = words[0] == "y"  # This is a usual name for the truth, but too short to warn by.
        if says_prediction == [True, False] or (says_truth == [False, True] and not is_y):
            self.warn_of_order(names[0], self.roles[0])

    def warnings(self, samples: Samples) -> list[Notice]:
        """Warn of text among numbers, or if many rows of each column have a class that the other lacks."""
        truth, prediction = samples[0].T
        is_text = is_code(samples[0])
        if 0 < np.count_nonzero(is_text) < len(truth) / 2 and not is_text.any(axis=0).all():
            words = (
                "the classes are numbers, apart from {texts} in one column, which counts as a class of its "
                "own. If it stands for a missing value, leave those cells empty"
            )
            return [Notice("unmatched_classes", words, texts=listed(samples[0][is_text]))]
        if np.mean(truth != prediction) < _UNMATCHED_SHARE:
            return []
        never_true, never_predicted = (
            prediction[~np.isin(prediction, truth)],
            truth[~np.isin(truth, prediction)],
        )
        if min(len(never_true), len(never_predicted)) < max(_UNMATCHED_SHARE * len(truth), _UNMATCHED_ROWS):
            return []
        return [
            Notice(
                "unmatched_classes",
                "the predicted classes {predicted} are never true, and the true classes {true} are never "
                "predicted; are the two columns coded alike?",
                predicted=listed(never_true),
                true=listed(never_predicted),
            )
        ]

    def components(self, samples: Samples, von_mises: bool) -> Components:
        values = self.values(samples[0])
        share = np.count_nonzero(values) / len(values)
        values -= share
        return Components(share, [values])


def listed(codes: Floats) -> str:
    """The distinct classes among these codes, for a message."""
    names = sorted(map(class_name, np.unique(codes).tolist()))
    return ", ".join(names[:_MAX_LISTED]) + (", …" if len(names) > _MAX_LISTED else "")


class Accuracy(OfClasses):
    """The kernel that is 1 if the prediction is right."""

    name = "accuracy"

    def values(self, *rows: Floats) -> Floats:
        return (rows[0][:, 0] == rows[0][:, 1]).astype(np.float64)

    def interval(self, evidence: Evidence) -> Interval:
        if not evidence.allows_exact_counts:
            return super().interval(evidence)
        (fit,) = evidence.fits
        n = len(fit.rows[0])
        population = evidence.design.dependence.population(evidence.design.streams.of(fit.samples[0]))
        count = Count(round(fit.estimate * n), n, int(population) if population < math.inf else None)
        return OneCount(count, evidence.wants_exact)


class Meets(OfClasses):
    """The kernel that is 1 if a row meets a `Condition`."""

    def __init__(self, name: str, condition: Condition, positive: Positive) -> None:
        self.name = name
        self._condition = condition
        self._positive = plain(positive)
        #: The number that stands for the positive class.
        self.code = 1.0 if positive is None else _code_of_positive(positive)

    @property
    def parameters(self) -> dict[str, object]:
        return {"positive": self._positive}

    def values(self, *rows: Floats) -> Floats:
        truth, prediction = rows[0].T
        return self._condition(truth == self.code, prediction == self.code).astype(np.float64)


class Counted(Meets):
    """The kernel that is 1 for the rows among which hits are counted. Its `Hit` checks the rows for both."""

    def check_rows(self, rows: Floats, name: str) -> None:
        pass

    def check_names(self, names: Sequence[str]) -> None:
        pass

    def warnings(self, samples: Samples) -> list[Notice]:
        return []


class Hit(Meets):
    """The kernel that is 1 for a true positive. It also checks that the positive class suits the rows."""

    def __init__(self, name: str, positive: Positive) -> None:
        super().__init__(name, np.logical_and, positive)

    def check_rows(self, rows: Floats, name: str) -> None:
        super().check_rows(rows, name)
        if self._positive is None and not _has_a_plain_positive(rows):
            raise ValueError(
                Message(
                    "{name} has the classes {classes}, so {kernel} must be told which is the positive one, "
                    "with `positive=`; for all the classes together, use macro_f1",
                    name=name,
                    classes=listed(rows),
                    kernel=self.name,
                )
            )
        if is_code(np.array(self.code)):
            wanted = str(self._positive).strip().casefold()
            for code, text in texts_in(rows).items():
                if code != self.code and text.strip().casefold() == wanted:
                    raise ValueError(
                        f"the positive class is {self._positive!r}, but {name} has {text!r}, which differs "
                        "only in capitals or spaces; spell them alike"
                    )


def _has_a_plain_positive(rows: Floats) -> bool:
    """Whether the classes are 1 and 0, or 1 and −1."""
    lowest = rows.min()
    return bool(rows.max() <= 1 and (lowest >= 0 or (lowest == -1 and rows.all())))


def _code_of_positive(positive: object) -> float:
    """Check the option `positive`, and return the number that stands for that class."""
    code = code_of(positive) if isinstance(positive, str) else math.nan
    if isinstance(positive, int | float | np.integer | np.floating | np.bool_):
        code = float(positive)
    if not code.is_integer():
        raise ValueError(
            Message(
                "`positive=` must be a class: text, a whole number or a boolean; got {got}",
                got=repr(positive),
            )
        )
    return code


def predicted(truth: Flags, prediction: Flags) -> Flags:
    return prediction


def actual(truth: Flags, prediction: Flags) -> Flags:
    return truth


def harmonic(share: float) -> float:
    """F1, from the share of hits among the rows that are positive in truth or as predicted."""
    return 2 * share / (1 + share)


@dataclass(frozen=True)
class CountOfF1(OneCount):
    """The exact interval of F1, which is that of its share of hits, passed through `harmonic`."""

    def ends(self, coverage: Coverage) -> tuple[float, float]:
        low, high = super().ends(coverage)
        return harmonic(low), harmonic(high)


@dataclass(frozen=True, repr=False, kw_only=True)
class ShareOfHits(BuiltIn):
    """A function of two kernels, a `Hit` and the rows among which hits are counted.

    Given the number of those rows, the number of hits is binomial, provided that the rows are independent.
    """

    exact: type[OneCount] = OneCount

    def interval(self, evidence: Evidence) -> Interval:
        if not evidence.design.has_independent_rows or evidence.is_incomplete:
            return super().interval(evidence)
        n = len(evidence.columns[0])
        n_hits, n_counted = (round(fit.estimate * n) for fit in evidence.fits)
        return self.exact(Count(n_hits, n_counted), evidence.wants_exact)
