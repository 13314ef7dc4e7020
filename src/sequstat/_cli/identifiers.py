"""Noticing that the rows of two files are not matched as their identifiers say they should be."""

from collections.abc import Mapping

import numpy as np

from .._base import Ints, Notice
from .._files.cells.blocks import folded, quoted
from .._files.layout.roles import may_name_rows, names_an_identifier, names_what_was_drawn
from .._files.reader import NO_KEY
from .._frames import Key


def may_identify(name: str) -> bool:
    """Whether a column of this name may say which rows of two files are a pair."""
    return names_what_was_drawn(name) or may_name_rows(name) or names_an_identifier(name)


def doubts_of_positions(first: Mapping[str, Ints], second: Mapping[str, Ints]) -> list[Notice]:
    """Warn of one identifier that differs within pairs. Each file gives the keys of its columns by name."""
    others = {folded(name): keys for name, keys in second.items()}
    for name in sorted(first, key=names_what_was_drawn, reverse=True):
        ours, theirs = first[name], others.get(folded(name))
        if theirs is None or len(ours) != len(theirs):
            continue
        differs = (ours != theirs) & (ours != NO_KEY) & (theirs != NO_KEY)
        # A column with one value names the whole file. One such as "date" counts only if the files have
        # values in common.
        names_rows = ours.min() < ours.max() and (names_what_was_drawn(name) or np.isin(ours, theirs).any())
        if differs.any() and names_rows:
            return [
                Notice(
                    "unmatched_identifiers",
                    "the two files are paired by position, but column {name} differs in {n:,} of the "
                    "{total:,} pairs. If it says which rows are a pair, give `pair_by={column}`",
                    name=quoted(name),
                    n=int(differs.sum()),
                    total=len(differs),
                    column=name if name.isidentifier() else repr(name),
                )
            ]
    return []


def doubts_of_spelling(first: Key, second: Key) -> list[Notice]:
    """Warn if two files have clusters of their own whose labels differ only in case or leading zeros."""
    ours, theirs = set(first.labels.tolist()), set(second.labels.tolist())
    spellings = {_bare(label): label for label in theirs - ours}
    alike = [label for label in ours - theirs if _bare(label) in spellings]
    if not alike:
        return []
    return [
        Notice(
            "unmatched_identifiers",
            "column {name} has {ours} in one file and {theirs} in the other, which count as two clusters; if "
            "they are one, spell them alike",
            name=quoted(first.name),
            ours=quoted(min(alike)),
            theirs=quoted(spellings[_bare(min(alike))]),
        )
    ]


def _bare(label: str) -> str:
    return folded(label).lstrip("0")
