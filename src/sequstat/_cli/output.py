"""Results on standard output, and everything else on standard error."""

import copy
import json
import math
import os
import re
from pathlib import Path
from typing import Any

import click

from .._base import checks
from .._base.results import Result, as_text

_KEYWORDS = "nan_policy|columns|sep|decimal|header|skip|encoding|sheet|period|shuffle|block_means|degeneracy"
_KEYWORDS += (
    "|order|blocks|block_size|method|alternative|truth|split|costs|n_terms|min_n|max_n|von_mises|paired"
)
_ASSIGNED = re.compile(rf"(?<![\w(])({_KEYWORDS})=(True|False|'[^']*'|[-\w.]*\w|)")
_BARE = re.compile(
    r"(?<![\w/'.-])((?:relative_)?half_width|confidence_level|m(?:in|ax)_n|max_time|block_means|block_size|"
    r"n_terms|n_resamples|n_jobs|null_value|von_mises)(?![\w'.]\w)"
)
_HARMLESS = "\u00a0\u200c\u200d"  # a space and two joiners, which some scripts need
_PYTHON_ONLY = {
    "su.independence_test": "--test independence",
    "su.two_stage_test": "`sequstat test`",
    "su.rules.Calibrated(patience=)": "the rule's patience, in Python",
}


def as_flags(message: str) -> str:
    """A message written for Python, with its keywords spelled as options."""

    def flag(match: re.Match[str]) -> str:
        name, value = match[1].replace("_", "-"), match[2]
        if value in ("True", "False"):
            return f"--{'no-' * (value == 'False')}{name}"
        return f"--{name} {value if len(value) == 3 else value.strip(chr(39))}".rstrip()

    for python, shell in _PYTHON_ONLY.items():
        message = message.replace(python, shell)
    return _BARE.sub(lambda match: "--" + match[1].replace("_", "-"), _ASSIGNED.sub(flag, message))


def printable(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return "".join(
        c if c.isprintable() or c in _HARMLESS else c.encode("unicode_escape").decode() for c in text
    )


def say(kind: str, message: str) -> None:
    click.echo(f"sequstat: {kind}: " + "\n".join(map(printable, message.split("\n"))), err=True)


def _finite(value: Any) -> Any:
    """JSON has no infinity or NaN."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Output:
    def __init__(self, options: dict[str, Any]) -> None:
        """Take its options, and refuse a picture that cannot be saved before any work is done."""
        self._json, self._plot = options.pop("json"), options.pop("plot")
        if self._plot is None:
            return
        checks.optional("matplotlib", "plot", "--plot").use("Agg")
        path = Path(self._plot)
        if path.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise ValueError(f"--plot {path} must end in .png, .svg or .pdf")
        if path.is_dir() or not os.access(path.parent, os.W_OK):
            raise ValueError(f"--plot {path} must be a file in a folder that exists and can be written")
        if path.resolve() in [Path(options[key]).resolve() for key in ("file", "state") if options.get(key)]:
            raise ValueError(f"--plot {path} would overwrite your data; choose another name")

    def show(self, result: Result, origin: dict[str, Any]) -> None:
        """`origin` says what was read: the `columns`, and the `samples` in order where there are several."""
        shown = _with_names(result, origin)
        if self._json:
            click.echo(json.dumps(_finite(result.to_dict() | origin), allow_nan=False))
        else:
            title, lines = shown._table()
            lines = [(label, as_flags(text)) for label, text in lines] + _origin_lines(origin)
            click.echo(as_text(title, [(printable(label), printable(text)) for label, text in lines]))
        if self._plot is not None:
            shown.plot().figure.savefig(self._plot, dpi=150)


def _with_names(result: Any, origin: dict[str, Any]) -> Any:
    """A copy in which mean(samples=1) reads mean(old)."""
    if not isinstance(getattr(result, "statistic", None), tuple):
        return result

    def names(match: re.Match[str]) -> str:
        return " vs ".join(origin[match[1]][int(k)] for k in re.findall(r"\d+", match[2]))

    pointed = re.compile(rf"({'|'.join(key for key in origin if origin[key])})=(\d+|\([\d, ]+\))")
    shown = copy.copy(result)
    vars(shown)["statistic"] = tuple(pointed.sub(names, label) for label in result.statistic)
    if getattr(result, "region", None) is not None:
        vars(shown)["region"] = _with_names(result.region, origin)
    return shown


def _origin_lines(origin: dict[str, Any]) -> list[tuple[str, str]]:
    samples, columns = origin.get("samples") or [], origin.get("columns") or []
    lines = [("columns" if len(columns) > 1 else "column", ", ".join(columns))] * (
        bool(columns) and columns != samples
    )
    if len(samples) == 1:
        return [*lines, ("sample", samples[0])]
    labels = ["first", "second"] if len(samples) == 2 else [f"sample {k}" for k in range(len(samples))]
    return lines + list(zip(labels, samples, strict=True))
