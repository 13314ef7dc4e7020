"""Classes that are text, as numbers.

Rows are held as floats, so a class such as "spam" gets a code. The code is a hash of the text. It is
therefore the same in every batch, process and state file, and nobody has to keep a list of the classes so
far.

Text is an error in any other data. It is coded only inside `reading_classes`, which each public function
enters if its statistic takes classes.
"""

import contextvars
import hashlib
import math
import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from .._base import Floats, context_manager

#: The codes are the whole numbers from this down to twice this. A float holds them all exactly, no class that
#: is a number lies so low, and two texts share a code with a chance of 2⁻⁵².
_HIGHEST_CODE = -(2**52)
#: Text that is written just as a number would be is that number, since a file's cells are all text.
_NUMBER = re.compile(r"[-+]?((0|[1-9]\d{0,14})(\.\d*)?|\.\d+)([eE][-+]\d+)?")
#: NumPy writes a missing value as "nan" or "<NA>" when it makes an array of text.
_WORDS = {"true": 1.0, "false": 0.0, "": math.nan, "nan": math.nan, "<na>": math.nan}

#: This is False if no text is a class, True if all text is, and otherwise the names of the columns of
#: classes.
WhichClasses = bool | frozenset[str]

_reading: contextvars.ContextVar[WhichClasses] = contextvars.ContextVar("reading_classes", default=False)
#: The text of each code that this process has made, for messages and tables.
_TEXTS: dict[float, str] = {}


@context_manager
def reading_classes(which: WhichClasses = True) -> Iterator[None]:
    """Within a `with` block, convert text to the codes of classes, unless `which` is False."""
    token = _reading.set(which)
    try:
        yield
    finally:
        _reading.reset(token)


def is_reading_classes(column: str | None = None) -> bool:
    """Whether text is taken for a class, in the column of this name or else in any."""
    which = _reading.get()
    return column in which if isinstance(which, frozenset) and column is not None else bool(which)


def code_of(text: str) -> float:
    """The number that stands for a class. Empty text and "nan" are missing values."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _NUMBER.fullmatch(text):
        return float(text)
    text = unicodedata.normalize("NFC", str(text))  # NumPy has a subclass of str, which is not kept.
    digest = hashlib.blake2b(text.encode(errors="surrogatepass"), digest_size=8).digest()
    code = float(_HIGHEST_CODE - int.from_bytes(digest) % -_HIGHEST_CODE)
    _TEXTS[code] = text
    return code


def is_code(values: Floats) -> np.ndarray:
    """Whether each value is the code of a class that is text."""
    return (values <= _HIGHEST_CODE) & (values > 2 * _HIGHEST_CODE)


def texts_in(values: Floats) -> dict[float, str]:
    """The text of each code among these values."""
    if not _TEXTS:
        return {}
    return {code: _TEXTS[code] for code in np.unique(values[is_code(values)]).tolist() if code in _TEXTS}


def class_name(code: float) -> str:
    """A class as a message shows it: its number, or its text in quotes."""
    return repr(_TEXTS[code]) if code in _TEXTS else f"{code:.15g}"
