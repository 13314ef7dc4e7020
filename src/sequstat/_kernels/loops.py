"""Nested loops over the terms of a user's kernel, written out for its degree.

The same text runs as Python or goes to numba. Only integers are ever put into it.
"""

import math
from collections.abc import Callable
from typing import Any

from .._base.jit import jit
from .._base.types import Floats


def sweep(
    function: Callable[..., Any], degree: tuple[int, ...], newest: int, von_mises: bool
) -> Callable[..., Any]:
    """A loop over the terms whose last row in sample `newest` is in [start, stop).

    It takes ``start, stop, offset, low, high, where, values`` and then each sample's rows, row sums and
    size, and adds kernel − offset to the row sums; `values` is room for a sample. At a value outside
    [low, high] it writes the term's row numbers to `where` and returns (False, value). For a von Mises
    statistic rows may repeat, and a term is weighted by the number of its orderings.
    """
    arguments = [(k, j) for k, m in enumerate(degree) for j in range(m)]
    *outer, inner = sorted(arguments, key=lambda argument: argument[0] != newest)
    parameters = "".join(f", x{k}, s{k}, n{k}" for k in range(len(degree)))
    lines = [f"def loop(start, stop, offset, low, high, where, values{parameters}):"]
    weight = str(float(math.prod(map(math.factorial, degree))) if von_mises else 1.0)
    pad = " "
    for level, (k, j) in enumerate(outer):
        ends = f"i{k}_{j - 1} + {int(von_mises)}" if j else "start, stop" if k == newest else f"n{k}"
        lines.append(f"{pad}for i{k}_{j} in range({ends}):")
        pad += " "
        lines += [f"{pad}a{k}_{j} = x{k}[i{k}_{j}]", f"{pad}t{level} = 0.0"]
        if von_mises:  # how many arguments in a row are this same row
            lines.append(
                f"{pad}r{k}_{j} = " + (f"r{k}_{j - 1} + 1 if i{k}_{j} == i{k}_{j - 1} else 1" if j else "1")
            )
            weight += f" / r{k}_{j}"
    # The innermost loop only stores values, so that it can be turned into vector instructions.
    k, j = inner
    first = "0" if outer else "start"
    count = f"i{k}_{j - 1} + {int(von_mises)}" if j else f"n{k}" if outer else "stop - start"
    repeat = f"r{k}_{j - 1} + 1" if von_mises and j else "1"
    call = ", ".join(f"x{k}[{first} + i]" if a == inner else f"a{a[0]}_{a[1]}" for a in arguments)
    lines += [
        f"{pad}for i in range({count}):",
        f"{pad} values[i] = h({call})",
        f"{pad}bad, t{max(len(outer) - 1, 0)} = fold(values, {count}, s{k}[{first}:], offset, low, high, "
        f"{weight}, {repeat})",
        f"{pad}if bad >= 0:",
        f"{pad} i{k}_{j} = {first} + bad",
        *(f"{pad} where[{place}] = i{a}_{b}" for place, (a, b) in enumerate(arguments)),
        f"{pad} return False, values[bad]",
    ]
    for level in reversed(range(len(outer))):  # each level hands its total to its row, and to the one above
        k, j = outer[level]
        lines += [f"{pad}s{k}[i{k}_{j}] += t{level}", *[f"{pad}t{level - 1} += t{level}"] * (level > 0)]
        pad = pad[:-1]
    return _define([*lines, " return True, 0.0"], function)


@jit
def _fold(
    values: Floats,
    count: int,
    sums: Floats,
    offset: float,
    low: float,
    high: float,
    weight: float,
    repeat: int,
) -> tuple[int, float]:
    """Add weighted values to their rows' sums; the last one's weight is divided by `repeat`.

    Returns the first place with a value out of bounds (or −1), and the total.
    """
    if not count:
        return -1, 0.0
    valid, last = 0, count - 1
    for i in range(last):
        valid += (low <= values[i]) & (values[i] <= high)
        sums[i] += (values[i] - offset) * weight
    for i in range(0 if valid < last else last, count):
        if not low <= values[i] <= high:
            return i, 0.0
    total = (values[last] - offset) / repeat
    sums[last] += total * weight
    while last:  # adding halves can use vector instructions, which a running total cannot
        half = last // 2
        total += values[last - 1] - offset if last % 2 else 0.0
        upper = values[half:]
        for i in range(half):
            values[i] = (values[i] - offset) + (upper[i] - offset)
        last, offset = half, 0.0
    return -1, total * weight


def each(function: Callable[..., Any], arity: int) -> Callable[..., Any]:
    """A loop that takes ``out`` and one array per argument, and fills `out` with the kernel's values."""
    names = [f"x{j}" for j in range(arity)]
    call = ", ".join(f"{name}[i]" for name in names)
    lines = [f"def loop(out, {', '.join(names)}):", " for i in range(len(out)):", f"  out[i] = h({call})"]
    return _define(lines, function)


def averaged(function: Callable[..., Any], orders: list[tuple[int, ...]]) -> Callable[..., Any]:
    """The mean of `function` over the given orders of its arguments."""
    calls = ", ".join(f"h({', '.join(f'a{j}' for j in order)}) * 1.0" for order in orders)
    names = ", ".join(f"a{j}" for j in range(len(orders[0])))
    lines = [f"def loop({names}):", " total = 0.0", f" for value in ({calls},):", "  total += value"]
    return _define([*lines, f" return total / {len(orders)}"], function)


def _define(lines: list[str], function: Callable[..., Any]) -> Callable[..., Any]:
    namespace: dict[str, Any] = {"h": function, "fold": _fold}
    exec(compile("\n".join(lines), "<sequstat kernel loop>", "exec"), namespace)
    return namespace["loop"]
