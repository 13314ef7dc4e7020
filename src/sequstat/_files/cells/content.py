"""Telling what a cell of text holds, such as a number, a duration, a word or a missing value."""

import collections
import functools
import re
from collections.abc import Sequence
from decimal import Decimal

from .units import clock_seconds, split_unit

#: A cell of this many characters or more is taken for text, so that no time goes on matching it as a number.
_LONG_CELL = 400
#: The kinds of this many cells are remembered, since finding a layout asks about the same cells many times.
_CACHED_CELLS = 4096
#: A column of text may be the outcome if this share of its cells resemble numbers. With a smaller share,
#: a few numbers among labels would be enough.
_MIN_ROUGH_SHARE = 0.25

MISSING = ("", "na", "nan", "-nan", "n/a", "#n/a", "<na>", "null", "none")
INFINITIES = {sign + word: float(sign + "inf") for sign in ("", "+", "-") for word in ("inf", "infinity")}
_PAIRS = (("true", "false"), ("yes", "no"), ("pass", "fail"), ("passed", "failed"))
#: The words that stand for 1 and 0.
WORDS = {word: value for pair in _PAIRS for word, value in zip(pair, (1.0, 0.0), strict=True)}
_PAIR_OF = {word: "/".join(pair) for pair in _PAIRS for word in pair}

#: These words suggest an outcome too, but are not read as numbers.
_VERDICTS = {"y", "n", "t", "f", "success", "failure", "ok", "error", "correct", "incorrect", "win", "loss"}

#: These apostrophes and spaces may separate thousands, as in 1'234 and 1 234.
_SPACING = "'’ \u00a0\u202f\u2009"
_OTHER_MARK = {".": ",", ",": "."}
#: The pattern of a number under each decimal mark. Any thousands must be in groups of three digits.
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}([{other}{_SPACING}])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?"
    )
    for mark, other in _OTHER_MARK.items()
}
#: These tables turn each decimal mark into a point, and drop the thousands separators.
_TO_PLAIN = {
    mark: str.maketrans({mark: "."} | dict.fromkeys(other + _SPACING)) for mark, other in _OTHER_MARK.items()
}
#: This matches a whole number as programs write a float, such as 12.0 or 1e+05. It leaves out 1.000, whose
#: point may separate thousands.
_WHOLE_NUMBER = re.compile(r"-?((0|[1-9]\d{0,29})[.,](?!000$)0+|\d(\.\d+)?[eE]\+\d\d)")
#: This matches text that resembles a number, such as "<0.5", "12 apples" or "[1, 2]".
_ROUGH_NUMBER = re.compile(r"[-+<>~≈(\[]*\s*\"?[.,]?\d[\d.,]*\s*[^\d\s+]{0,8}|\[\s*\"?-?\d.*", re.DOTALL)


def tidy(cell: str) -> str:
    """Strip a cell's spaces, and replace a typographic minus sign with the one that Python reads."""
    return cell.strip().replace("\u2212", "-")


def is_missing(cell: str) -> bool:
    return tidy(cell).lower() in MISSING


def names_no_category(cell: str) -> bool:
    """Whether the label of a group, a class or the like is missing.

    "none" is not missing here, since it is a likely name for a control, a setting or a class.
    """
    return is_missing(cell) and tidy(cell).lower() != "none"


def as_key(cell: str) -> str:
    """A label in the form in which keys are compared, so that 1, 1.0 and 1e+00 are all "1".

    Programs write the same whole number in these ways. Any other label stays as it is, even 01 or 3.10.
    """
    if cell.isdecimal() or not _WHOLE_NUMBER.fullmatch(cell):
        return cell
    value = Decimal(cell.replace(",", "."))
    return str(int(value)) if value == int(value) else cell


def decimal_marks(digits: str) -> list[str]:
    """The decimal marks under which the text is a number: "," for 1,5, both for 1,234 and neither for abc."""
    return [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]


def plain_digits(digits: str, mark: str) -> str | None:
    """The number as Python writes it, or None if the text is no number under this decimal mark."""
    return digits.translate(_TO_PLAIN[mark]) if _FORMS[mark].fullmatch(digits) else None


def kind_of(cell: str) -> str:
    """The kind of a cell's content.

    It is "missing", "number" (which includes true and false), "quantity" (a number with a unit), "clock" (a
    duration such as 0:01:30), a pair of words such as "yes/no", or else "text".
    """
    return _kind_of_tidy(tidy(cell)) if len(cell) < _LONG_CELL else "text"


@functools.lru_cache(maxsize=_CACHED_CELLS)
def _kind_of_tidy(text: str) -> str:
    word = text.lower()
    if word in MISSING:
        return "missing"
    if word in INFINITIES or decimal_marks(text) or _PAIR_OF.get(word) == "true/false":
        return "number"
    if word in _PAIR_OF:
        return _PAIR_OF[word]
    digits, unit = split_unit(text)
    if unit and decimal_marks(digits):
        return "quantity"
    return "text" if clock_seconds(text) is None else "clock"


def is_number(cell: str) -> bool:
    """Whether the cell is a number, with a unit or without."""
    return kind_of(cell) in ("number", "quantity")


def column_kind(cells: Sequence[str]) -> str:
    """The kind of more than half of the cells that are not missing, or "text" if no kind has that many.

    Numbers and quantities are counted together.
    """
    counts = collections.Counter(map(kind_of, cells))
    n_present = len(cells) - counts.pop("missing", 0)
    if not n_present:
        return "missing"
    if 2 * (counts["number"] + counts["quantity"]) > n_present:
        return "quantity" if counts["quantity"] >= counts["number"] else "number"
    kind, count = counts.most_common(1)[0]
    return kind if 2 * count > n_present else "text"


def is_plausible_outcome(cells: Sequence[str]) -> bool:
    """Whether a column that is not plainly numeric may still be what was measured."""
    kind, present = column_kind(cells), [tidy(cell) for cell in cells if not is_missing(cell)]
    if kind == "missing":
        return any(cell.strip() for cell in cells)  # If NA was written, values were expected.
    if kind == "clock":  # Times of day come in order, and durations do not.
        seconds = [clock_seconds(cell) or 0 for cell in present]
        return seconds != sorted(seconds)
    words = {cell.lower() for cell in present}
    if words <= WORDS.keys() or (len(words) > 1 and words <= _VERDICTS | WORDS.keys()):
        return True
    if words == {"[1]"}:  # R prints this before a number.
        return False
    rough = [cell for cell in present if _ROUGH_NUMBER.fullmatch(cell)]
    return kind != "text" or len(rough) >= _MIN_ROUGH_SHARE * len(present)
