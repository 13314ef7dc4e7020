"""What a result says of the calls that it used: a table of them, and an account of those that failed."""

from collections.abc import Mapping, Sequence

import numpy as np

from .._base import Floats, Lines, Notice, checks, pd, sample_name
from .._design import Design
from .._statistic import Look
from .run import UsedCalls

#: An omitted row is supposed to lie at least this many standard deviations from the others. Failures are
#: seldom random: the slowest calls time out, and the hardest questions get no answer.
_LEAST_DISTANCE = 2.0
#: Omitted calls get a warning if such rows would move the estimate by more than this share of the half-width.
#: A shift of that size lowers the coverage of a 95% interval to about 83%.
_TOLERATED_SHIFT = 0.5
#: The printout shows this many characters from each end of the first error, so that a long one cannot swamp
#: it.
_SHOWN_LENGTH = 60


def observations_frame(by_source: Mapping[int, UsedCalls], n_sources: int) -> "pd.DataFrame":
    """Build the table of `SequentialResult.observations` from the calls of each source.

    If a metric has the name of a column that we add, such as "seed", it is renamed "seed_returned".
    """
    has_errors = any(calls.errors for calls in by_source.values())
    records = []
    for k, calls in by_source.items():
        for j, (argument, (rows, texts, _)) in enumerate(zip(calls.arguments, calls.outcomes, strict=True)):
            names = rows.names or value_names(rows.values.shape[1])
            origin = ({"sample": k} if n_sources > 1 else {}) | {calls.kind: argument}
            error = {"error": calls.errors.get(j)} if has_errors else {}
            for row in rows.values.tolist():
                values = [calls.classes.get(value, value) for value in row]
                returned = dict(zip(names, values, strict=True)) | dict(texts)
                renamed = {
                    f"{key}_returned" if key in origin or key in error else key: one
                    for key, one in returned.items()
                }
                records.append(origin | renamed | error)
    frame = pd.DataFrame(records)
    return frame[[*frame.columns.drop("error"), "error"]] if has_errors else frame


def value_names(width: int) -> tuple[str, ...]:
    """The names that a table gives to columns of values that have none."""
    return ("value",) if width == 1 else tuple(f"value_{j}" for j in range(width))


def _omitted(calls: UsedCalls) -> set[int]:
    """The positions of the calls that failed and were omitted."""
    return set(calls.errors) if calls.fate == "omitted" else set()


def n_dropped(by_source: Mapping[int, UsedCalls], rows_in_a_pair: int | None) -> int:
    """How many of a result's omitted rows were dropped for failed calls. A pair is dropped whole."""
    each = [_omitted(calls) for calls in by_source.values()]
    return sum(map(len, each)) if rows_in_a_pair is None else rows_in_a_pair * len(set().union(*each))


def resumed_lines(n_resumed: int | None, n: int) -> Lines:
    """The line of a printout that says how many of the n observations came from a state file, if one did."""
    if n_resumed is None:
        return []
    return [("resumed", f"{n_resumed:,} from the state file, {n - n_resumed:,} new")]


def failure_lines(
    by_source: Mapping[int, UsedCalls], is_paired: bool, is_of_a_list: bool, names: Sequence[str] = ()
) -> Lines:
    """The printout's lines on failed calls: how many there were, what became of them, and the first error.

    Without `names`, the sources are called the first sample and so on.
    """
    lines = []
    for k, calls in by_source.items():
        if not calls.errors:
            continue
        name = names[k] if names else sample_name(k, len(by_source))
        whose = f" of {name}" if names or len(by_source) > 1 else ""
        partners = ", each with its partner" if is_paired and _omitted(calls) else ""
        error = " ".join(calls.errors[min(calls.errors)].split())
        is_long = len(error) > 2 * _SHOWN_LENGTH
        shown = f"{error[:_SHOWN_LENGTH]}…{error[-_SHOWN_LENGTH:]}" if is_long else error
        count = checks.plural(len(calls.errors), "call")
        lines.append(("failed", f"{count}{whose}, {calls.fate}{partners}; the first error was {shown}"))
    if is_of_a_list and any(map(_omitted, by_source.values())):
        which = "on which no call fails" if is_paired else "whose calls succeed"
        lines.append(("population", f"the interval is about the items {which}, and not the whole list"))
    return lines


def omission_warnings(
    by_source: Mapping[int, UsedCalls], design: Design, look: Look, half_widths: Floats
) -> list[Notice]:
    """Warn if the calls that were omitted could have moved an estimate by much of its half-width.

    Had k more rows each lain r standard deviations away, the estimate from n rows would have moved by r·k/√n
    of its standard errors. For r this takes the root of the kurtosis, which is about the distance of the
    rarer value in 0/1 data, and of a value beyond a quantile.
    """
    omitted: list[set[int]] = [set() for _ in look.sizes]
    for k, calls in by_source.items():
        omitted[0 if len(omitted) == 1 else k] |= _omitted(calls)
    if not any(omitted):
        return []
    reading, sizes = look.reading, np.maximum(look.sizes, 1)
    if reading.summary is not None:
        distances = np.maximum(np.sqrt(reading.summary.kurtosis), _LEAST_DISTANCE)
        spreads = reading.summary.sd * distances
    else:  # Each stream is supposed to supply an equal share of the variance.
        errors = np.zeros(len(half_widths)) if reading.std_error is None else reading.std_error
        spreads = _LEAST_DISTANCE * np.outer(np.sqrt(sizes / len(sizes)), errors)
    counts = np.array(list(map(len, omitted)))
    shifts = counts / (counts + sizes) @ spreads
    # Data that have not varied, or that are a whole list, leave no room for any row that is unlike them.
    if ((shifts > 0) & (shifts <= _TOLERATED_SHIFT * half_widths)).all():
        return []
    return [
        Notice(
            "omitted_failures",
            "{share:.1%} of the {units} were omitted because a call failed. If those differ from the rest, "
            "as slow or hard cases do, the estimate may be biased by a large part of its half-width. Fix "
            "the failures, or give failed calls a value with `on_failure=`",
            share=counts.sum() / (counts.sum() + sizes.sum()),
            units="pairs" if design.streams.rows_each > 1 else design.units.plural,
        )
    ]
