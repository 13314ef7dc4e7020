"""Messages and warnings as values, which Python, the shell and R each put into their own words.

A message is a string in Python's words that also keeps its template. In a template, backticks mark what a
Python user would type, such as an option, and the field `row` is a row's number, counted from 0. So

    Message("{name} has a missing value at row {row}; pass `nan_policy='omit'`", name="x", row=4)

reads "... at row 4; pass --nan-policy omit" in the shell, and "... at row 5; pass na.rm = TRUE" in R. No
other part changes, so a file's name or a user's value is never taken for an option.
"""

import contextvars
import functools
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from types import FrameType
from typing import Any, NamedTuple, Self

from .errors import context_manager

#: A field of a message holds text or a number, so that the message can always be pickled.
Field = str | float


class Wording(NamedTuple):
    """How one front end words a message."""

    #: The function that turns the text between a template's backticks into the front end's spelling.
    spell: Callable[[str], str] = str
    #: The number that the front end gives to the first row.
    first_row: int = 0


class Message(str):
    """Text that names an option or a row. An exception takes it in place of a plain string."""

    template: str
    fields: Mapping[str, Any]

    def __new__(cls, template: str, /, **fields: Field) -> Self:
        message = super().__new__(cls, _filled(template, fields, Wording()))
        message.template = template
        message.fields = fields
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[str, ...], Mapping[str, Any]]:
        """The arguments with which `pickle` and `copy` make the message again."""
        return (self.template,), self.fields


class Notice(Message):
    """The text of a warning, with a `code` that never changes. docs/warnings.md lists the warnings."""

    code: str

    def __new__(cls, code: str, template: str, /, **fields: Field) -> Self:
        notice = super().__new__(cls, template, **fields)
        notice.code = code
        return notice

    def __getnewargs_ex__(self) -> tuple[tuple[str, ...], Mapping[str, Any]]:
        return (self.code, self.template), self.fields


def as_notice(text: str) -> Notice:
    """A warning's text as a `Notice`. Plain text gets the code "unknown"."""
    return text if isinstance(text, Notice) else Notice("unknown", "{text}", text=text)


def _filled(template: str, fields: Mapping[str, Any], wording: Wording) -> str:
    """The text of a template in a front end's words, with its fields filled in."""
    values = {name: worded(v, wording) if isinstance(v, Message) else v for name, v in fields.items()}
    if "row" in values:
        values["row"] = fields["row"] + wording.first_row
    pieces = [piece.format_map(values) for piece in template.split("`")]
    pieces[1::2] = map(wording.spell, pieces[1::2])  # Every second piece stood between backticks.
    return "".join(pieces)


def worded(said: str | BaseException, wording: Wording) -> str:
    """A message, or that of an exception or warning, in a front end's words. Plain text stays as it is."""
    text = message_of(said) if isinstance(said, BaseException) else said
    return _filled(text.template, text.fields, wording) if isinstance(text, Message) else text


def message_of(error: BaseException) -> str:
    """An exception's text. Unlike `str(error)`, it is still a `Message` if it was raised with one."""
    return error.args[0] if error.args and isinstance(error.args[0], Message) else str(error)


class SequstatWarning(UserWarning):
    """The category of every warning that sequstat gives.

    Most of these warnings say that a result was computed, but that its interval or p-value may not be
    reliable. The result then lists them in its attribute ``warnings`` too. `read_table` also uses this
    category, to say what it skipped or assumed. The manual's page "Warnings" gives the cause and the remedy
    of each one.

    Attributes
    ----------
    code : str
        A name for the kind of warning, such as "heavy_tails". Test this rather than the text, since the code
        stays the same from one release to the next.

    Examples
    --------
    These rows follow a slow wave, so they do not look like independent observations.

    >>> import warnings, numpy as np, sequstat as su
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", su.SequstatWarning)
    ...     fit = su.estimate("mean", np.sin(np.arange(200) / 10))
    >>> [warning.message.code for warning in caught]
    ['not_independent']
    """

    __module__ = "sequstat"

    @functools.cached_property
    def code(self) -> str:
        return as_notice(message_of(self)).code


_is_quiet = contextvars.ContextVar("is_quiet", default=False)


@context_manager
def quietly() -> Iterator[None]:
    """Issue no warnings within a `with` block, though results still hold theirs.

    Unlike `warnings.catch_warnings`, this is safe in threads.
    """
    token = _is_quiet.set(True)
    try:
        yield
    finally:
        _is_quiet.reset(token)


def warn(*notices: Notice) -> None:
    """Issue a `SequstatWarning` for each notice, pointing at the first line outside this package."""
    if _is_quiet.get() or not notices:
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "sequstat":
        frame = frame.f_back
        level += 1
    for notice in notices:
        warnings.warn(notice, SequstatWarning, stacklevel=level)
