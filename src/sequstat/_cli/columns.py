"""Choosing which of a table's columns hold the observations.

Without --columns, columns are chosen only if there is no doubt. Otherwise the error lists the candidates.
"""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal

from .._base import checks
from .._files.cells.blocks import quoted, quoted_list
from .._files.cells.content import column_kind, tidy
from .._files.cells.units import clock_seconds
from .._files.layout.roles import names_a_place, names_an_identifier, names_an_outcome
from .._files.reader import Reader
from .output import as_flags, say
from .request import Request

_TIME_OF_DAY = re.compile(r"\d\d:\d\d:\d\d")


def rejoined(pieces: Sequence[str], is_known: Callable[[str], object]) -> list[str]:
    """The names in a list that was split at its commas, although a name may hold commas too.

    For example, the pieces "cost", "net", "time" give two names if "cost,net" is known and "cost" is not.
    """
    if not pieces:
        return []
    joined = (",".join(pieces[:end]) for end in range(1, len(pieces) + 1))
    end = next((end for end, name in enumerate(joined, 1) if is_known(name)), 1)
    return [",".join(pieces[:end]), *rejoined(pieces[end:], is_known)]


def choose_columns(request: Request, reader: Reader, group: Sequence[int], keys: Sequence[int]) -> list[int]:
    """The positions of the columns that were named, or else of those that are plainly the observations.

    The columns at `group` and `keys` hold labels, and so are no candidates.
    """
    if request.columns:
        return [reader.find(column) for column in rejoined(request.columns, reader.matches)]
    sheet = reader.sheet
    # These are the numbers of columns that would do. Without groups, each column may be a sample of its own.
    widths = [2] if request.paired else [request.width]
    if not group and not request.paired and request.width == 1:
        widths = list(request.n_samples)
    if sheet.outcome is not None and 1 in widths:
        return [sheet.outcome]
    if sheet.run is not None and len(sheet.run.measured) in widths:
        return sheet.run.measured
    available = [j for j in range(len(reader.names)) if j not in group and j not in keys]
    if sheet.run is not None:
        available = sheet.run.measured
    if request.takes_classes:  # A column of text is then as likely as one of numbers.
        classes = [j for j in available if not names_an_identifier(reader.names[j])]
        if len(classes) == request.width:
            return classes
        names = quoted_list([reader.names[j] for j in available])
        raise ValueError(
            f"{request.statistic} needs the truth and the prediction; choose with --columns from {names}"
        )
    numeric = [j for j in available if j in sheet.numeric]
    if request.is_race and not group and request.width == 1 and request.n_samples != (1,):
        return _candidates(reader, available)
    plausible = [j for j in sheet.plausible if not names_an_identifier(reader.names[j])]
    candidates = [j for j in available if j in numeric or j in plausible]
    if len(numeric) in widths and len(numeric) > 1:  # Take x and y, whatever stands beside them.
        chosen = numeric
    elif len(candidates) in widths and len(candidates) in (1, widths[0]):  # No other columns could be meant.
        chosen = candidates
    elif len(available) in widths and len(numeric) < widths[0]:
        return available  # Reading them will name any cell that is not a number.
    else:
        raise _wrong_count(request, reader, widths, candidates, available, bool(group))
    _require_no_doubt(request, reader, chosen, [j for j in available if j not in chosen])
    return chosen


def _candidates(reader: Reader, available: Sequence[int]) -> list[int]:
    """The columns that race if none were named, which are all that hold numbers and are no identifiers."""
    sheet = reader.sheet
    of_numbers = [j for j in available if j in sheet.numeric or j in sheet.plausible]
    chosen = [j for j in of_numbers if not names_an_identifier(reader.names[j])]
    if len(chosen) < 2:
        raise ValueError(
            f"{reader.name}: a race needs a column of numbers for each candidate, or --group to say "
            f"which column names each row's candidate; its columns are {quoted_list(reader.names)}"
        )
    if left_out := [reader.names[j] for j in available if j not in chosen]:
        say("note", f"these columns are not taken for candidates: {quoted_list(left_out)}")
    return chosen


def _require_no_doubt(request: Request, reader: Reader, chosen: list[int], rest: list[int]) -> None:
    """Refuse a choice that includes an identifier, or that leaves a likely outcome among the `rest`."""
    names, other_names = [reader.names[j] for j in chosen], [reader.names[j] for j in rest]
    # An identifier is accepted only if no other column is left, and it is not one of several samples or
    # measurements. For example, its correlation with the other column is a trend, which may well be meant.
    is_compared = len(chosen) > 1 and request.width == 1
    for name in filter(names_an_identifier, names):
        if rest or is_compared:
            raise ValueError(
                f"{reader.name}: column {quoted(name)} only counts the rows or names them, to judge by its "
                f"name. Choose with --columns from {quoted_list([*names, *other_names])}"
            )
    outcomes = list(filter(names_an_outcome, other_names))
    if outcomes and len(chosen) == 1 and not names_an_outcome(names[0]):
        raise ValueError(
            f"{reader.name}: column {quoted(outcomes[0])} looks like the outcome, but only "
            f"{quoted(names[0])} holds numbers; choose with --columns"
        )
    if len(chosen) == 1 and not names_an_outcome(names[0]):
        _require_no_durations(reader, chosen[0], rest)


def _require_no_durations(reader: Reader, chosen: int, rest: list[int]) -> None:
    """Refuse the `chosen` column if one of the `rest` may hold the durations that were measured.

    A column such as 0:02:00, 0:02:10 that is in order usually says when each row was taken. But the results
    of a race are in order too, and their labels are distinct whole numbers that usually stand first.
    """
    labels = _as_labels(reader.sheet.opening(chosen))
    if not labels:
        return
    are_plainly_labels = _steps(labels) == {1} or names_a_place(reader.names[chosen])
    for j in rest:
        cells = reader.sheet.opening(j)
        if column_kind(cells) == "clock" and (are_plainly_labels or (chosen < j and not _are_logged(cells))):
            raise ValueError(
                f"{reader.name}: column {quoted(reader.names[j])} may hold the durations that were measured, "
                f"and {quoted(reader.names[chosen])} only their labels; choose with --columns"
            )


def _as_labels(cells: Sequence[str]) -> list[int]:
    """The cells as whole numbers, or an empty list if a fraction or a repeat shows them to be no labels."""
    digits = [cell.strip().removesuffix(".0") for cell in cells]
    can_be_labels = all(map(str.isdecimal, digits)) and len(set(digits)) == len(digits)
    return list(map(int, digits)) if can_be_labels else []


def _steps(values: Sequence[int] | Sequence[Decimal]) -> set[int | Decimal]:
    """The distinct differences between neighbouring values."""
    return {values[k] - values[k - 1] for k in range(1, len(values))}


def _are_logged(cells: Sequence[str]) -> bool:
    """Whether times in order are like a log's, which start at 0, tick evenly, or are written as 09:30:00."""
    seconds = [value for cell in cells if (value := clock_seconds(tidy(cell))) is not None]
    return seconds[0] == 0 or len(_steps(seconds)) <= 1 or bool(_TIME_OF_DAY.match(tidy(cells[-1])))


def _wrong_count(
    request: Request,
    reader: Reader,
    widths: list[int],
    candidates: list[int],
    available: list[int],
    grouped: bool,
) -> ValueError:
    """The error for a table with too many or too few `candidates` among its `available` columns."""
    shown = quoted_list([reader.names[j] for j in candidates or available])
    if not candidates:
        shown = f"its columns: {shown}"
    kind = "numeric column" if set(candidates) <= set(reader.sheet.numeric) else "likely column"
    advice = "choose with --columns"
    if 2 in request.n_samples and not grouped:
        advice += ", or give --group"
    if reader.names == ["1", "2"]:
        advice += ". If it is one column with decimal commas, give --decimal ','"
    return ValueError(
        f"{request.statistic} needs {' or '.join(map(str, widths))} of the columns, and {reader.name} has "
        f"{checks.plural(len(candidates), kind)} ({shown}); {advice}"
        + "".join(f"\n{as_flags(note)}" for note in reader.notes)
    )
