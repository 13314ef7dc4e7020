"""Why a run ended, as a value that each front end can put into its own words."""

import collections
import math
from typing import NamedTuple

from .._base import Message, sample_name, show
from .._rules.protocol import Goal
from .._statistic import Gate, Look, Reading
from .run import Run

#: The words for a run that has not reached its precision or verdict, by the run's `reason`.
_SHORT_OF_THE_AIM = {
    "running": "{aim} is not reached yet",
    "exhausted": "the {data} ran out before {aim}{was_reached}",
    "max_n": "`max_n` came before {aim}{was_reached}",
    "max_time": "`max_time` came before {aim}{was_reached}",
    "interrupted": "the run was interrupted before {aim}{was_reached}",
}


class Ending(NamedTuple):
    """The explanation of why a run ended, or why it has not ended yet. It is pickled with the result."""

    #: The run's `reason`, or a narrower code where there is a remark, such as "drift".
    code: str
    #: The main clause, which says what ended the run.
    cause: str
    #: What follows the cause after a semicolon, if anything does.
    remark: str = ""
    #: A shorter main clause, if there is one, for the title of a picture.
    brief_cause: str = ""
    #: Whether the run had a threshold and gave no verdict.
    is_undecided: bool = False

    @property
    def explanation(self) -> str:
        """The cause, followed by the remark if there is one."""
        return (
            Message("{cause}; {remark}", cause=self.cause, remark=self.remark) if self.remark else self.cause
        )

    def opened(self, text: str) -> str:
        """Put "undecided: " before the text, if the run had a threshold and gave no verdict."""
        return Message("undecided: {text}", text=text) if self.is_undecided else text


def ending_of(run: Run, look: Look, reason: str) -> Ending:
    """Explain why the run ended at this look, and say whether it gave a verdict."""
    goal = run.settings.goal
    if look.gate is not None:
        return _ending_of_a_gate(run, look, look.gate, reason)
    if goal.threshold is None:
        return _why_it_ended(run, look, reason)
    if reason == "decided" and look.verdict is not None:
        return Ending(reason, f"decided: {goal.threshold.in_words(look.verdict)}")
    ending = _why_it_ended(run, look, reason)._replace(is_undecided=True)
    center = float(look.estimate[0])
    target = goal.target(look.estimate)
    if reason == "precision" and goal.threshold.verdict(center - target, center + target):
        remark = (
            "a verdict needs a wider interval than the one shown, one that holds at every look at the data"
        )
        return ending._replace(code="too_close_for_a_verdict", remark=remark)
    return ending


def _ending_of_a_gate(run: Run, look: Look, gate: Gate, reason: str) -> Ending:
    """Explain why a run on a list with thresholds ended, with the number of each kind of verdict."""
    each = zip(run.settings.goal.thresholds, gate.verdicts, strict=True)
    counts = collections.Counter(verdict or "undecided" for threshold, verdict in each if threshold)
    tally = ", ".join(f"{n} {verdict}" for verdict, n in sorted(counts.items()))
    if reason == "decided":
        return Ending(reason, f"decided: {tally}")
    if reason == "precision" and not look.is_census:
        return Ending(reason, f"precision reached where there is no verdict ({tally})", is_undecided=True)
    return _why_it_ended(run, look, reason)._replace(is_undecided="undecided" in counts)


def _awaits_a_verdict(goal: Goal, look: Look) -> bool:
    """Whether a verdict is among what the run still lacks, rather than only a precision."""
    if look.gate is None:
        return bool(goal.thresholds)
    return any(goal.thresholds[i] for i in look.gate.pending)


def _why_it_ended(run: Run, look: Look, reason: str) -> Ending:
    """Explain any ending other than a verdict."""
    goal, reading = run.settings.goal, look.reading
    is_unvarying = look.half_width == 0 or reading.varies is False
    if look.is_census:
        whole = "the whole list was read, so this is its own value"
        return Ending("census", whole if goal.thresholds else f"precision reached: {whole}")
    if reason == "precision":
        each = [show_target(*one) for one in zip(goal.half_widths, goal.are_relative, strict=True)]
        are_all_alike = len(each) > 1 and len(set(each)) == 1
        asked = f"{each[0]} each" if are_all_alike else ", ".join(filter(None, each))
        on_constant_data = ", on data that are constant for this statistic" if is_unvarying else ""
        return Ending(reason, f"precision reached ({asked}){on_constant_data}")
    if reason == "constant":
        advice = Message(". If you expect rare events, raise `su.rules.Calibrated(patience=)`")
        cause = Message(
            "{problem} after {n:,} {units}, so no precision can be claimed{advice}",
            problem=reading.problem or _what_is_constant(reading),
            n=_counted(run, sum(look.sizes)),
            units=run.design.units.plural,
            advice=advice if reading.may_be_chance else "",
        )
        return Ending(reason, cause)

    code, remark = _obstacle(run, look, is_unvarying) or (reason, "")
    available, is_needed = run.schedule.available, run.schedule.procedure.is_needed
    if code == "exhausted" and any(available):
        ran_out = [k for k, has_more in enumerate(available) if is_needed[k] and not has_more]
        names = " and ".join(sample_name(k, len(available)) for k in ran_out)
        remark = "more observations of the other samples could not make up for that, so the run ended"
        return Ending("one_ran_out", f"{names} ran out", remark)
    words = {
        "aim": "a verdict" if _awaits_a_verdict(goal, look) else "the precision",
        "data": "items" if run.has_items else "data",
    }
    cause = Message(_SHORT_OF_THE_AIM[reason], **words, was_reached=" was reached")
    return Ending(code, cause, remark, Message(_SHORT_OF_THE_AIM[reason], **words, was_reached=""))


def show_target(half_width: float, is_relative: bool) -> str:
    """A target as it was asked for, such as "±0.1" or "±5%". It is empty for a statistic that has none."""
    if not math.isfinite(half_width):
        return ""
    return f"±{100 * half_width:.6g}%" if is_relative else f"±{show(half_width)}"


def _what_is_constant(reading: Reading) -> str:
    """Say that the source looks constant, or name the statistics that do while others of a list vary."""
    if not reading.varies and len(reading.given_up) in (0, len(reading.estimate)):
        return "the source looks constant"
    return f"the data look constant for {', '.join(reading.given_up)}"


def _obstacle(run: Run, look: Look, is_unvarying: bool) -> tuple[str, str] | None:
    """Return a code and a remark for what holds the run back, or None if the interval is merely too wide."""
    goal, procedure, reading = run.settings.goal, run.schedule.procedure, look.reading
    # A verdict may come before the rule's least sizes, so with a threshold only `min_n` holds a run back.
    if not procedure.may_stop(look.sizes) and (not goal.thresholds or sum(look.sizes) < goal.min_n):
        is_for_min_n = goal.thresholds or goal.min_n > sum(procedure.least_sizes)
        least = (goal.min_n,) if is_for_min_n else procedure.least_sizes
        shown = " + ".join(f"{_counted(run, n):,}" for n in least)
        return "too_early", f"this run cannot stop before {run.design.units.counted.format(shown)}"
    if reading.drifts:
        return "drift", "the series drifts, so no precision can be claimed"
    if look.half_width <= goal.target(look.estimate) and not reading.allows(look.sizes):
        return "short_series", "the series is too short to rule out correlation over longer stretches"
    if reading.problem:
        return "undefined", reading.problem
    if is_unvarying:
        return "no_variation", "the data are constant so far"
    if goal.may_be_zero(look):
        return "may_be_zero", Message(
            "the interval holds 0, and if that is true only `half_width` can be reached"
        )
    return None


def _counted(run: Run, n_units: int) -> int:
    """Convert a number of the rule's units, such as pairs or block means, to the scale of `min_n`."""
    return n_units * run.settings.block * run.design.count_per_unit
