"""Parsing long stretches of delimited text quickly, with pandas.

The result must be what reading line by line would give. So a stretch with anything irregular in it, such as
a comment, a stray quote or a short row, is declined, and delimited.py reads it line by line instead.
"""

import functools
import io
import re
import warnings
from collections.abc import Iterator

import numpy as np

from ..._base import pd, threads
from ..cells.blocks import Block, Cells, Coded, Wanted
from ..cells.content import MISSING
from .dialect import Dialect
from .lines import count
from .splitting import SPACES, WIDE

#: The usual spellings of a missing value are listed, since pandas does not ignore their case.
_MISSING = sorted({spelling for word in MISSING for spelling in (word, word.upper(), word.title())} | {"NaN"})


class BulkParser:
    """The fast parser for one table. It remembers which columns pandas must not convert."""

    def __init__(self, dialect: Dialect, wanted: Wanted) -> None:
        self._sep, heading = dialect
        self._n_named = len(heading.names)
        self._width = max(self._n_named, heading.shape.width)
        self._is_possible = self._sep != WIDE and self._sep.isascii() and not heading.shape.before_units
        self._wanted = wanted
        #: The columns that pandas must leave as they are written: labels such as 3.10, and unusual numbers.
        self._as_text: set[int] = set()

    def parse(self, text: str, first: int) -> Iterator[tuple[Block, int]]:
        """Yield blocks from the start of `text`, each with the number of characters that it used.

        `first` is the number of the first line. The two halves of the text are parsed side by side, and the
        blocks end before a half that is declined.
        """
        middle = text.find("\n", len(text) // 2) + 1
        halves = [half for half in (text[:middle], text[middle:]) if half]
        # pandas changes the warning filters for a moment, and two threads could leave them changed.
        with warnings.catch_warnings():
            blocks = list(threads.each(self._block, halves, threaded=True))
        for half, block in zip(halves, blocks, strict=True):
            if block is None:
                return
            yield block._replace(lines=range(first, first + len(block.lines))), len(half)
            first += len(block.lines)

    def _block(self, text: str) -> Block | None:
        """Parse whole lines into a block, or return None to decline them. The caller numbers the lines."""
        if not self._is_possible or ("#" in text and re.search(r"^\s*#", text, re.MULTILINE)):
            return None
        mark, as_text = self._wanted.decimal(), self._as_text
        encoded = text.encode()
        if '"' in text and not _has_plain_quotes(encoded, self._sep):
            return None
        frame = self._read(encoded, mark, as_text)
        if frame is None or not self._is_regular(frame, encoded):
            return None
        # Unless the point is known to be the decimal mark, only `Numerals` may decide what one means.
        has_doubtful_points = mark != "." and "." in text
        misread = {j for j in self._wanted.numeric if not _is_plain(frame[j], has_doubtful_points)}
        whole_keys = [j for j in self._wanted.keys if frame[j].dtype.kind == "i"]
        labelled = [j for j in self._wanted.text if j not in whole_keys]
        misread |= {j for j in labelled if pd.api.types.infer_dtype(frame[j]) != "string"}
        if misread - as_text:
            as_text = as_text | misread
            frame = self._read(encoded, mark, as_text)
            assert frame is not None
        columns: dict[int, Cells] = {
            j: frame[j].tolist() if j in as_text else frame[j].to_numpy(np.float64)
            for j in self._wanted.numeric
        }
        if not has_doubtful_points:  # Otherwise the columns may be plain again once the mark is settled.
            self._as_text = as_text
        coded = {j: _coded(frame[j]) for j in labelled}
        return Block(range(len(frame)), columns, coded, {j: frame[j].to_numpy() for j in whole_keys})

    def _read(self, text: bytes, mark: str | None, as_text: set[int]) -> "pd.DataFrame | None":
        """Parse with pandas, leaving the columns `as_text` unconverted. Return None if pandas refuses."""
        try:
            return pd.read_csv(
                io.BytesIO(text),
                sep=r"\s+" if self._sep == SPACES else self._sep,
                decimal=mark or ".",
                header=None,
                dtype=dict.fromkeys(as_text, object),
                na_values={
                    j: _MISSING for j in range(self._width) if j not in {*as_text, *self._wanted.text}
                },
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=self._sep != SPACES,
                low_memory=False,
                **_exact_rounding(),
            )
        except ValueError:
            return None

    def _is_regular(self, frame: "pd.DataFrame", text: bytes) -> bool:
        """Whether each line gave one row, with exactly the table's number of cells.

        pandas refuses a long row, but pads a short or empty one. So if a last cell is empty, the separators
        are counted to tell a missing value from padding.
        """
        if frame.shape != (count(text, "\n"), self._width):
            return False
        if any(frame[j].hasnans for j in self._wanted.text):  # An empty cell of text would be "".
            return False
        if not all(_is_empty(frame[j]).all() for j in range(self._n_named, self._width)):
            return False
        if not _is_empty(frame[self._width - 1]).any():
            return True
        if self._sep == SPACES or count(text, self._sep) != len(frame) * (self._width - 1):
            return False
        return not re.search(rf"\n[ \t{re.escape(self._sep)}]*\n", "\n" + text.decode())


def _coded(column: "pd.Series") -> Coded:
    codes, values = column.factorize()
    return Coded(values.tolist(), codes)


def _has_plain_quotes(text: bytes, sep: str) -> bool:
    """Whether each pair of quotes encloses a whole cell. Otherwise pandas would read "1"5 as 15."""
    characters = np.frombuffer(b"\n" + text, np.uint8)
    quotes = np.flatnonzero(characters == ord('"'))
    edges = list(f'{sep}\n"'.encode())
    opening, closing = quotes[0::2], quotes[1::2]
    opens_a_cell = np.isin(characters[opening - 1], [*edges, ord(" ")])
    return bool(opens_a_cell.all() and np.isin(characters[closing + 1], edges).all())


def _is_empty(column: "pd.Series") -> "pd.Series":
    """Whether each cell of the column is missing or empty."""
    return column.isna() if column.dtype.kind in "iufb" else column.isna() | column.isin([""])


def _is_plain(column: "pd.Series", has_doubtful_points: bool) -> bool:
    """Whether pandas made numbers of the column that can be used without a look at their text."""
    if column.dtype.kind == "f":
        # An infinity may come from a number such as 1e999, which must be refused as too large.
        return not has_doubtful_points and not np.isinf(column.to_numpy()).any()
    return column.dtype.kind in "iu"


@functools.cache
def _exact_rounding() -> dict[str, str]:
    """The option that older versions of pandas need to round as Python does, or none if it already does."""
    hard = ["0.30000000000000004", "0.1234567890123456789", "9007199254740993.5", "8.41e-33"]
    found = pd.read_csv(io.StringIO("\n".join(hard)), header=None)[0].tolist()
    return {} if found == [float(text) for text in hard] else {"float_precision": "round_trip"}
