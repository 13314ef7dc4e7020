"""What a cell of text holds."""

import collections
import functools
import math
import re
from collections.abc import Sequence

from .units import clock_seconds, quantity

MISSING = ("", "na", "nan", "-nan", "n/a", "#n/a", "<na>", "null", "none")
INFINITIES = {sign + word: float(sign + "inf") for sign in ("", "+", "-") for word in ("inf", "infinity")}
_PAIRS = (("true", "false"), ("yes", "no"), ("pass", "fail"), ("passed", "failed"))
#: The words that stand for 1 and 0.
WORDS = {word: value for pair in _PAIRS for word, value in zip(pair, (1.0, 0.0), strict=True)}
_PAIR_OF = {word: "/".join(pair) for pair in _PAIRS for word in pair}

#: Other words for an outcome, which are not read as numbers.
_VERDICTS = {"y", "n", "t", "f", "success", "failure", "ok", "error", "correct", "incorrect", "win", "loss"}

_SPACING = "'’ \u00a0\u202f\u2009"
_OTHER_MARK = {".": ",", ",": "."}
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}([{other}{_SPACING}])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?"
    )
    for mark, other in _OTHER_MARK.items()
}
_TO_PLAIN = {
    mark: str.maketrans({mark: "."} | dict.fromkeys(other + _SPACING)) for mark, other in _OTHER_MARK.items()
}
_ROUGH_NUMBER = re.compile(r"[-+<>~≈(\[]*\s*\"?[.,]?\d[\d.,]*\s*[^\d\s+]{0,8}|\[\s*\"?-?\d.*", re.DOTALL)


def tidy(cell: str) -> str:
    return cell.strip().replace("\u2212", "-")


def is_missing(cell: str) -> bool:
    return tidy(cell).lower() in MISSING


def decimal_marks(digits: str) -> list[str]:
    """Those under which this is a number."""
    return [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]


def plain_digits(digits: str, mark: str) -> str | None:
    """The number as Python writes it, if it is one under this decimal mark."""
    return digits.translate(_TO_PLAIN[mark]) if _FORMS[mark].fullmatch(digits) else None


def kind_of(cell: str) -> str:
    """One of "missing", "number", "quantity", "clock", a pair of words such as "yes/no", and "text"."""
    return _kind_of(tidy(cell)) if len(cell) < 400 else "text"


@functools.lru_cache(maxsize=4096)
def _kind_of(text: str) -> str:
    word = text.lower()
    if word in MISSING:
        return "missing"
    if word in INFINITIES or decimal_marks(text) or _PAIR_OF.get(word) == "true/false":
        return "number"
    if word in _PAIR_OF:
        return _PAIR_OF[word]
    if (found := quantity(text)) and decimal_marks(found.digits):
        return "quantity"
    return "text" if clock_seconds(text) is None else "clock"


def is_number(cell: str) -> bool:
    """With a unit or without."""
    return kind_of(cell) in ("number", "quantity")


def column_kind(cells: Sequence[str]) -> str:
    """The kind of most of those that are not missing."""
    counts = collections.Counter(map(kind_of, cells))
    n_present = len(cells) - counts.pop("missing", 0)
    if not n_present:
        return "missing"
    if 2 * (counts["number"] + counts["quantity"]) > n_present:
        return "quantity" if counts["quantity"] >= counts["number"] else "number"
    kind, count = counts.most_common(1)[0]
    return kind if 2 * count > n_present else "text"


def is_plausible_outcome(cells: Sequence[str]) -> bool:
    """Whether a column that is not plainly numbers may yet be what was measured."""
    kind, present = column_kind(cells), [tidy(cell) for cell in cells if not is_missing(cell)]
    if kind == "missing":
        return any(cell.strip() for cell in cells)  # NA was written, so values were expected
    if kind == "clock":  # times of day are in order, and durations are not
        seconds = [clock_seconds(cell) or 0 for cell in present]
        return seconds != sorted(seconds)
    words = {cell.lower() for cell in present}
    if words <= WORDS.keys() or (len(words) > 1 and words <= _VERDICTS | WORDS.keys()):
        return True
    if "[1]" in words and len(words) == 1:  # R prints this before a number
        return False
    rough = [cell for cell in present if _ROUGH_NUMBER.fullmatch(cell)]  # "<0.5", "12 apples", "[1, 2]"
    return kind != "text" or len(rough) >= math.ceil(len(present) / 4)
