"""Finding cells in the XML of a workbook's sheet."""

import re

#: This matches the opening of a cell, and captures its column's letters and its row's number.
PLACE = rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]+)(\d+)"'
_CELL_WITHOUT_PLACE = re.compile(rb'<(?:\w+:)?c(?=[\s>/])(?![^>]*\sr=")')
#: This matches the name in the tag of a row or a cell, and captures any place that the tag gives.
_ROW_OR_CELL = re.compile(rb"""<(?:\w+:)?(row|c)(?=[\s>/])(?=[^>]*?\sr\s*=\s*["']([A-Z]*)(\d+)|)""")
_N_LETTERS = len("ABCDEFGHIJKLMNOPQRSTUVWXYZ")


def column_position(letters: bytes) -> int:
    """The position of a column from its letters: 0 for A, and 26 for AA."""
    number = 0
    for letter in letters:
        number = _N_LETTERS * number + letter - ord("A") + 1
    return number - 1


def _column_letters(position: int) -> bytes:
    """The letters of the column at this position. This undoes `column_position`."""
    before, last = divmod(position, _N_LETTERS)
    return (_column_letters(before - 1) if before else b"") + bytes([ord("A") + last])


def with_places(xml: bytes) -> bytes:
    """The XML with a place, such as r="B7", in every cell, so that `PLACE` finds them all.

    The attribute is optional. A row or a cell without it follows the one before.
    """
    if not _CELL_WITHOUT_PLACE.search(xml):
        return xml
    line, j = 0, -1

    def placed(match: re.Match[bytes]) -> bytes:
        nonlocal line, j
        tag, letters, number = match.groups()
        if tag == b"row":
            line, j = int(number or line + 1), -1
            return match[0]
        j = column_position(letters) if letters else j + 1
        return b'%b r="%b%d"' % (match[0], _column_letters(j), int(number or line))

    return _ROW_OR_CELL.sub(placed, xml)
