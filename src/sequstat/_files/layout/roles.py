"""Guessing a column's role from its name: an identifier, an outcome, or the unit of another column."""

import re
from collections.abc import Sequence

from ..._base import as_words

#: Each of these words names an identifier on its own, as a column called "trial" does.
_COUNTED = (
    "row|run|trial|rep|replicate|replication|repetition|iter|iteration|step|epoch|fold|case|item|question|"
    "subject|participant|patient|sample|obs|observation"
)
#: Only these words make an identifier of "index", "number" or the like, so "body mass index" is not one.
_NUMBERED = f"{_COUNTED}|student|employee|customer|account|order|serial|phone|product|zip|post|postal|country"
_IDENTIFIER = re.compile(
    rf"(.* )?(id|ids|idx|uid|key|seed)|(({_NUMBERED}) )?(index|code|no|nr|num|number)|"
    rf"{_COUNTED}|#|unnamed 0|year|date|day|timestamp"
)
#: Each of these words names something that is drawn, and may then give several rows.
_DRAWN = "subject|participant|patient|respondent|user|question|prompt|seed"
#: These words do so only before "id", "number" or the like. Alone, they often head a column of categories.
_DRAWN_IF_NUMBERED = "doc|document|item|task|problem|example|sample|case|customer|student|session|q"
#: These words name a category or a place in a sequence, which many independent rows share.
_SHARED = (
    "group|arm|class|category|label|type|kind|model|variant|treatment|condition|config|experiment|version|"
    "region|country|state|status|gender|sex|age|language|fold|split|trial|rep|repetition|step|epoch"
)
_UNIT_DRAWN = re.compile(
    rf"(?!(.* )?({_SHARED}) \w+$)(.* )?(id|uid|uuid|guid)|{_DRAWN}|"
    rf"(.* )?({_DRAWN}|{_DRAWN_IF_NUMBERED}) ?(id|idx|index|key|no|nr|num|number)"
)
#: A column of such a name may tell the rows apart, but may as well hold categories or measurements.
_MAY_NAME_ROWS = re.compile(rf"(.* )?(idx|index|key|hash|name)|{_DRAWN_IF_NUMBERED}|row|unnamed 0")
#: Whole numbers under such a name give each row's place in a race or a sequence.
_PLACE = re.compile(r"bib|lane|lap|heat|round|rank|place|pos|position|week|month|quarter")
_OUTCOME = re.compile(r"\b(result|outcome|passed|correct|success|score|value|response|answer|verdict)s?\b")
_CLASSES = re.compile(
    r"\b(truth|gold|actual|expected|reference|labels?|targets?|pred\w*|guess|y (true|hat))\b"
)
_LABEL = re.compile(r".* (type|kind|class|category|group|name|label|text|units?)")


def names_an_identifier(name: str) -> bool:
    """Whether a column of this name probably counts or names the rows, and so is no measurement."""
    return bool(_IDENTIFIER.fullmatch(as_words(name)))


def names_what_was_drawn(name: str) -> bool:
    """Whether rows that agree in a column of this name probably belong together.

    That is so for "doc_id" and "patient", but not for "group_id", "trial" or "year".
    """
    return bool(_UNIT_DRAWN.fullmatch(as_words(name)))


def may_name_rows(name: str) -> bool:
    """Whether a column of this name tells the rows apart in some tables, as "index" and "task" do."""
    return bool(_MAY_NAME_ROWS.fullmatch(as_words(name)))


def names_a_place(name: str) -> bool:
    """Whether distinct whole numbers under this name probably label the rows, as those of "lap" do."""
    return bool(_PLACE.fullmatch(as_words(name)))


def names_an_outcome(name: str) -> bool:
    """Whether a column of this name is probably what was measured, as "score" is and "score_type" is not."""
    words = as_words(name)
    return bool(_OUTCOME.search(words)) and not _LABEL.fullmatch(words) and not names_an_identifier(name)


def names_classes(name: str) -> bool:
    """Whether this is a usual name for a column of true or predicted classes."""
    return bool(_CLASSES.search(as_words(name)))


def unit_columns(names: Sequence[str], numeric: Sequence[int]) -> dict[int, int]:
    """Map the position of a numeric column to that of the column of text that is named as its unit.

    "size_unit" belongs to "size", and a plain "unit" to "value". If there is no such column, it belongs to
    the nearest numeric column on its left, or else on its right.
    """
    found: dict[int, int] = {}
    words = [as_words(name) for name in names]
    for u, name in enumerate(words):
        if (match := re.fullmatch(r"(?:(.*) )?units?", name)) and u not in numeric:
            named = [j for j in numeric if words[j] == (match[1] or "value")]
            nearest_first = [j for j in reversed(numeric) if j < u] + [j for j in numeric if j > u]
            found |= dict.fromkeys((named or nearest_first)[:1], u)
    return found
