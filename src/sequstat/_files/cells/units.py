"""Numbers that are written with a unit: 12%, $1,200, 950 µs, 0:01:30."""

import re
from decimal import Decimal

#: The length of each unit of time. Decimals keep a conversion free of binary rounding errors.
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
#: The unit of time that each spelling stands for. The second statement adds the plurals.
_TIMES = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_TIMES |= {word + "s": unit for word, unit in _TIMES.items() if not word.endswith("s") and len(word) > 1}
_CURRENCIES = ["$", "€", "£", "¥", "₹", "₩", "₽", "USD", "EUR", "GBP", "CHF", "JPY"]
_SIZES = ["B", "kB", "KB", "MB", "GB", "TB", "KiB", "MiB", "GiB"]
#: The known units, grouped by what they measure. Only times are converted; any other mixture is refused.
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
#: Minutes and seconds need a fraction, as in 1:30.5, because 1:30 could be hours and minutes.
_STOPWATCH = re.compile(r"(\d+):([0-5]\d[.,]\d+)")
#: This matches one part of a duration such as 1m30s.
_PIECE = re.compile(r"(\d+(?:[.,]\d+)?)\s*([a-zµμ]+)\s*")


def standard(unit: str) -> str | None:
    """The usual spelling of a unit, such as "s" for "seconds", or None if the unit is not known."""
    return unit if unit in _KNOWN else _TIMES.get(unit.lower())


def split_unit(text: str) -> tuple[str, str]:
    """Split text such as "950 µs" or "$1,200" into its digits, with any sign and separators, and its unit.

    Text without a known unit is returned whole, with the unit "".
    """
    is_debit = text.startswith("(") and text.endswith(")")  # Accountants write -$3 as ($3).
    inner = text[1:-1].strip() if is_debit else text
    match = _UNIT_FIRST.fullmatch(inner) or _UNIT_LAST.fullmatch(inner)
    if not match or (unit := standard(match["unit"])) is None:
        return text, ""
    return ("-" if is_debit else "") + match["sign"] + match["digits"], unit


def clock_seconds(text: str) -> Decimal | None:
    """The seconds in a duration of several parts, or None if the text is not one.

    The forms are 0:01:30, 1:30.5, 2 days 00:00:01 and 1m30s.
    """

    def number(digits: str | None) -> Decimal:
        return Decimal((digits or "0").replace(",", "."))

    if match := _CLOCK.fullmatch(text):
        days, sign, hours, minutes, seconds = match.groups()
        in_the_day = 3600 * number(hours) + 60 * number(minutes) + number(seconds)
        return 86400 * number(days) + (-in_the_day if sign else in_the_day)
    factor = -1 if text.startswith("-") else 1
    text = text.removeprefix("-")
    if match := _STOPWATCH.fullmatch(text):
        return factor * (60 * number(match[1]) + number(match[2]))
    pieces = [
        (digits, "min" if unit == "m" else _TIMES.get(unit, "")) for digits, unit in _PIECE.findall(text)
    ]
    if len(pieces) < 2 or not all(unit for _, unit in pieces) or _PIECE.sub("", text):
        return None
    return factor * Decimal(sum(number(digits) * SECONDS_IN[unit] for digits, unit in pieces))
