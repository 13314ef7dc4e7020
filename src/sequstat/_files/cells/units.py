"""Numbers that are written with a unit: 12%, $1,200, 950 µs, 0:01:30."""

import re
from decimal import Decimal
from typing import NamedTuple

SECONDS_IN = {
    "ns": Decimal("1e-9"),
    "µs": Decimal("1e-6"),
    "ms": Decimal("1e-3"),
    "s": Decimal(1),
    "min": Decimal(60),
    "h": Decimal(3600),
    "d": Decimal(86400),
}
_SPELLINGS = {
    "ns": "ns nsec nanosecond",
    "µs": "µs μs us usec microsecond",
    "ms": "ms msec millisecond",
    "s": "s sec second",
    "min": "min minute",
    "h": "h hr hour",
    "d": "d day",
}
_TIMES = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_TIMES |= {word + "s": unit for word, unit in _TIMES.items() if not word.endswith("s") and len(word) > 1}
_CURRENCIES = ["$", "€", "£", "¥", "₹", "₩", "₽", "USD", "EUR", "GBP", "CHF", "JPY"]
_SIZES = ["B", "kB", "KB", "MB", "GB", "TB", "KiB", "MiB", "GiB"]
#: Units that are recognised, and so never mixed. Only times are converted.
FAMILIES = [
    list(SECONDS_IN),
    ["%"],
    _CURRENCIES,
    _SIZES,
    [f"{size}/s" for size in _SIZES],
    [prefix + rate for prefix in ("", "k", "K", "M", "G") for rate in ("bps", "bit/s")],
    [form.format(time) for time in ("ns", "us", "µs", "ms", "s") for form in ("{}/op", "ops/{}")],
    ["mg", "g", "kg"],
    ["mm", "cm", "m", "km"],
]
_KNOWN = {unit for family in FAMILIES for unit in family}

_DIGITS = r"[.,]?\d(?:[\d.,'’\s]*\d)?[.,]?(?:[eE][-+]?\d+)?"
_CURRENCY = "|".join(map(re.escape, _CURRENCIES))
_UNIT_FIRST = re.compile(rf"(?P<sign>[-+]?)\s*(?P<unit>{_CURRENCY})\s*(?P<digits>[-+]?{_DIGITS})")
_UNIT_LAST = re.compile(rf"(?P<sign>)(?P<digits>[-+]?{_DIGITS})\s*(?P<unit>[^\d\s.,]+)")
_CLOCK = re.compile(r"(?:(-?\d+) days?,? \+?)?(-?)(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_STOPWATCH = re.compile(r"(\d+):([0-5]\d[.,]\d+)")  # without the fraction, 1:30 may be hours and minutes
_PIECE = re.compile(r"(\d+(?:[.,]\d+)?)\s*([a-zµμ]+)\s*")


class Quantity(NamedTuple):
    digits: str  # as written, with any sign
    unit: str


def standard(unit: str) -> str | None:
    """The usual spelling of a known unit."""
    return unit if unit in _KNOWN else _TIMES.get(unit.lower())


def quantity(text: str) -> Quantity | None:
    is_debit = text.startswith("(") and text.endswith(")")  # as accountants write a negative amount
    inner = text[1:-1].strip() if is_debit else text
    match = _UNIT_FIRST.fullmatch(inner) or _UNIT_LAST.fullmatch(inner)
    if not match or (unit := standard(match["unit"])) is None:
        return None
    return Quantity(("-" if is_debit else "") + match["sign"] + match["digits"], unit)


def clock_seconds(text: str) -> Decimal | None:
    """A duration in several parts: 0:01:30, 1:30.5, 2 days 00:00:01, or 1m30s."""

    def number(digits: str | None) -> Decimal:
        return Decimal((digits or "0").replace(",", "."))

    if match := _CLOCK.fullmatch(text):
        days, sign, hours, minutes, seconds = match.groups()
        in_the_day = 3600 * number(hours) + 60 * number(minutes) + number(seconds)
        return 86400 * number(days) + (-in_the_day if sign else in_the_day)
    if match := _STOPWATCH.fullmatch(text):
        return 60 * number(match[1]) + number(match[2])
    pieces = _PIECE.findall(text)
    units = ["min" if unit == "m" else _TIMES.get(unit, "") for _, unit in pieces]
    if len(pieces) < 2 or not all(units) or _PIECE.sub("", text):
        return None
    return Decimal(
        sum(number(digits) * SECONDS_IN[unit] for (digits, _), unit in zip(pieces, units, strict=True))
    )
