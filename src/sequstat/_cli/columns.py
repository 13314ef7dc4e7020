"""Which of a table's columns hold the observations."""

from collections.abc import Callable, Sequence

from .._base import checks
from .._files.cells.blocks import quoted
from .._files.layout.roles import names_an_identifier, names_an_outcome
from .._files.reader import Reader
from .request import Request


def rejoined(pieces: Sequence[str], is_known: Callable[[str], object]) -> list[str]:
    """The names in a list that was split at its commas, though a name may hold commas too."""
    if not pieces:
        return []
    joined = (",".join(pieces[:end]) for end in range(1, len(pieces) + 1))
    end = next((end for end, name in enumerate(joined, 1) if is_known(name)), 1)
    return [",".join(pieces[:end]), *rejoined(pieces[end:], is_known)]


def choose_columns(request: Request, reader: Reader, group: Sequence[int], cluster: int | None) -> list[int]:
    """Those that were named; or else the numeric ones, if there is no doubt that they are meant."""
    if request.columns:
        return [reader.find(column) for column in rejoined(request.columns, reader.matches)]
    sheet = reader.sheet
    counts = [2] if request.paired else [request.width]
    if not group and not request.paired and request.width == 1:
        counts = list(request.n_samples)
    if sheet.outcome is not None and 1 in counts:
        return [sheet.outcome]
    others = [j for j in range(len(reader.names)) if j not in group and j != cluster]
    numeric = [j for j in others if j in sheet.numeric]
    candidates = [j for j in others if j in numeric or _is_plausible(reader, j)]
    if len(numeric) in counts and len(numeric) > 1:  # x and y, whatever stands beside them
        chosen = numeric
    elif len(candidates) in counts and len(candidates) in (1, counts[0]):  # the only ones that could be
        chosen = candidates
    elif len(others) in counts and len(numeric) < counts[0]:
        return others  # reading them will name the cell that is not a number
    else:
        raise _wrong_count(request, reader, counts, candidates, others, bool(group))
    _require_no_doubt(request, reader, chosen, [j for j in others if j not in chosen])
    return chosen


def _is_plausible(reader: Reader, j: int) -> bool:
    return j in reader.sheet.plausible and not names_an_identifier(reader.names[j])


def _require_no_doubt(request: Request, reader: Reader, chosen: list[int], rest: list[int]) -> None:
    names, other_names = [reader.names[j] for j in chosen], [reader.names[j] for j in rest]
    # One sample's association with a count of its rows is a trend, which may well be meant.
    is_compared = len(chosen) > 1 and request.width == 1
    for name in filter(names_an_identifier, names):
        if rest or is_compared:
            raise ValueError(
                f"{reader.name}: column {quoted(name)} only counts the rows or names them, by the look of "
                f"it. Choose with --columns from {_listed([*names, *other_names])}"
            )
    outcomes = list(filter(names_an_outcome, other_names))
    if outcomes and len(chosen) == 1 and not names_an_outcome(names[0]):
        raise ValueError(
            f"{reader.name}: column {quoted(outcomes[0])} looks like the outcome, but only "
            f"{quoted(names[0])} holds numbers; choose with --columns"
        )


def _wrong_count(
    request: Request,
    reader: Reader,
    counts: list[int],
    candidates: list[int],
    others: list[int],
    grouped: bool,
) -> ValueError:
    shown = _listed([reader.names[j] for j in candidates or others])
    if not candidates:
        shown = f"its columns: {shown}"
    kind = "numeric column" if set(candidates) <= set(reader.sheet.numeric) else "likely column"
    advice = "choose with --columns"
    if 2 in request.n_samples and not grouped:
        advice += ", or give --group"
    if reader.names == ["1", "2"]:
        advice += ". If it is one column with decimal commas, give --decimal ','"
    return ValueError(
        f"{request.statistic} needs {' or '.join(map(str, counts))} of the columns, and {reader.name} has "
        f"{checks.plural(len(candidates), kind)} ({shown}); {advice}"
        + "".join(f"\n{note}" for note in reader.notes)
    )


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names[:12]))
