"""Long stretches of delimited text, parsed by pandas. Whatever is not plain is left to the line reader."""

import functools
import io
import re
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..._base.threads import each
from ..cells.blocks import Block, Cells, Coded, Wanted
from ..cells.content import MISSING
from .dialect import Dialect
from .lines import count
from .splitting import SPACES, WIDE

if TYPE_CHECKING:
    import pandas as pd

_MISSING = sorted({spelling for word in MISSING for spelling in (word, word.upper(), word.title())} | {"NaN"})


class BulkParser:
    def __init__(self, dialect: Dialect, wanted: Wanted) -> None:
        self._sep, heading = dialect
        self._n_named = len(heading.names)
        self._width = max(self._n_named, heading.shape.width)
        self._is_possible = self._sep != WIDE and self._sep.isascii() and not heading.shape.before_units
        self._wanted = wanted
        #: The columns that pandas must leave as they are written: labels such as 3.10, and unusual numbers.
        self._as_text: set[int] = set()

    def parse(self, text: str, first: int) -> Iterator[tuple[Block, int]]:
        """Blocks, and the characters that each took, for as long as each line is one whole row."""
        middle = text.find("\n", len(text) // 2) + 1
        halves = [half for half in (text[:middle], text[middle:]) if half]
        with warnings.catch_warnings():  # pandas changes the filters, and two threads could leave them so
            blocks = list(each(self._block, halves, threaded=True))
        for half, block in zip(halves, blocks, strict=True):
            if block is None:
                return
            yield block._replace(lines=range(first, first + len(block.lines))), len(half)
            first += len(block.lines)

    def _block(self, text: str) -> Block | None:
        if not self._is_possible or ("#" in text and re.search(r"^\s*#", text, re.MULTILINE)):
            return None
        mark, as_text = self._wanted.decimal(), self._as_text
        encoded = text.encode()
        if '"' in text and not _has_plain_quotes(encoded, self._sep):
            return None
        frame = self._read(encoded, mark, as_text)
        if frame is None or not self._is_regular(frame, encoded):
            return None
        unsettled = mark != "." and "." in text  # only `Numerals` may decide what such a point means
        odd = {j for j in self._wanted.numeric if not _is_plain(frame[j], unsettled)}
        odd |= {j for j in self._wanted.text if not _is_text(frame[j])}
        if odd - as_text:
            as_text = as_text | odd
            frame = self._read(encoded, mark, as_text)
            assert frame is not None
        columns: dict[int, Cells] = {
            j: frame[j].tolist() if j in as_text else frame[j].to_numpy(np.float64)
            for j in self._wanted.numeric
        }
        if not unsettled:
            self._as_text = as_text
        return Block(range(len(frame)), columns, {j: _coded(frame[j]) for j in self._wanted.text})

    def _read(self, text: bytes, mark: str | None, as_text: set[int]) -> "pd.DataFrame | None":
        import pandas as pd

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
                **_exactly(),
            )
        except ValueError:
            return None

    def _is_regular(self, frame: "pd.DataFrame", text: bytes) -> bool:
        """pandas refuses a long row, but fills up a short or empty one, which leaves its last cell empty."""
        if frame.shape != (count(text, "\n"), self._width):
            return False
        if any(frame[j].hasnans for j in self._wanted.text):  # an empty cell of text is ""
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
    """Whether each pair encloses a whole cell. pandas would read "1"5 as 15."""
    characters = np.frombuffer(b"\n" + text, np.uint8)
    quotes = np.flatnonzero(characters == ord('"'))
    edges = list(f'{sep}\n"'.encode())
    opening, closing = quotes[0::2], quotes[1::2]
    opens_a_cell = np.isin(characters[opening - 1], [*edges, ord(" ")])
    return bool(opens_a_cell.all() and np.isin(characters[closing + 1], edges).all())


def _is_empty(column: "pd.Series") -> "pd.Series":
    return column.isna() if column.dtype.kind in "iufb" else column.isna() | column.isin([""])


def _is_text(column: "pd.Series") -> bool:
    import pandas as pd

    return pd.api.types.infer_dtype(column) == "string"


def _is_plain(column: "pd.Series", unsettled: bool) -> bool:
    if column.dtype.kind == "f":
        return not unsettled and not np.isinf(column.to_numpy()).any()  # inf may stand for 1e999
    return column.dtype.kind in "iu"


@functools.cache
def _exactly() -> dict[str, str]:
    """The option that makes older versions of pandas round as Python does."""
    import pandas as pd

    hard = ["0.30000000000000004", "0.1234567890123456789", "9007199254740993.5", "8.41e-33"]
    found = pd.read_csv(io.StringIO("\n".join(hard)), header=None)[0].tolist()
    return {} if found == [float(text) for text in hard] else {"float_precision": "round_trip"}
