"""Writing the source code of the nested loops over the terms of a user's kernel, to suit its degree.

The same code runs as Python or goes to numba. Only numbers are ever put into it, and never the user's text.

In that code the user's function is h. Sample k has the rows xk, the row sums sk and the size nk. The j-th
argument from sample k is ak_j, and its row number is ik_j. A "sweep" is the loop that adds terms to the row
sums. For a kernel of degree 2, it reads:

    for i0_0 in range(start, stop):
        a0_0 = x0[i0_0]
        total0 = 0.0
        for i in range(i0_0):
            values[i] = h(a0_0, x0[0 + i])
        bad, total0 = fold(values, i0_0, s0[0:], offset, low, high, 1.0, 1)
        if bad >= 0:
            ...
        s0[i0_0] += total0
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, SupportsFloat

from ..._base import Floats, jit

KernelFunction = Callable[..., SupportsFloat]
#: The function that `sweep` returns.
Sweep = Callable[..., tuple[bool, float]]
_INDENT = "    "


class _Argument(NamedTuple):
    """One of the kernel's arguments, known by its sample and its place among that sample's arguments.

    Within a sample the row numbers fall from one argument to the next, so that each term comes only once.
    """

    sample: int
    place: int

    @property
    def tag(self) -> str:
        """The ending of this argument's variable names, such as 0_1 in a0_1 and i0_1."""
        return f"{self.sample}_{self.place}"

    @property
    def previous(self) -> str:
        """The tag of the argument before this one in the same sample."""
        return f"{self.sample}_{self.place - 1}"

    def end(self, von_mises: bool) -> str:
        """The code for the end of this argument's range of rows, unless its loop is the outermost."""
        if self.place == 0:
            return f"n{self.sample}"
        return f"i{self.previous} + 1" if von_mises else f"i{self.previous}"


def sweep(function: KernelFunction, degree: tuple[int, ...], newest: int, von_mises: bool) -> Sweep:
    """Build a loop over the terms whose last row in the sample `newest` is in range(start, stop).

    The loop takes ``start, stop, offset, low, high, where, values``, and then the rows, the row sums and the
    size of each sample. `values` is a buffer as long as the longest sample.

    It adds each term's value, less `offset`, to the sums of that term's rows, and returns (True, 0.0). At a
    value outside [low, high] it writes the term's row numbers to `where`, and returns (False, value).

    For a von Mises statistic a row may repeat within a term, and each term is weighted by the number of its
    distinct orderings: 6 for the rows (3, 2, 1), but 3 for (2, 2, 1).
    """
    arguments = [_Argument(k, j) for k, m in enumerate(degree) for j in range(m)]
    # The arguments from the sample `newest` come first, and so get the outermost loops.
    *outer, inner = sorted(arguments, key=lambda argument: argument.sample != newest)
    weight = "1.0"
    if von_mises:
        orderings = float(math.prod(map(math.factorial, degree)))
        weight = " / ".join([str(orderings), *(f"repeats{argument.tag}" for argument in outer)])
    body = _innermost(arguments, inner, len(outer), weight, von_mises)
    for level in reversed(range(len(outer))):
        body = _around(body, outer[level], level, von_mises)
    parameters = "".join(f", x{k}, s{k}, n{k}" for k in range(len(degree)))
    head = f"def loop(start, stop, offset, low, high, where, values{parameters}):"
    return _define(_block(head, [*body, "return True, 0.0"]), function)


def _innermost(
    arguments: list[_Argument], inner: _Argument, depth: int, weight: str, von_mises: bool
) -> list[str]:
    """The lines of the innermost loop, which lies inside `depth` others.

    The loop only stores the kernel's values, so that it can be turned into vector instructions. `_fold` then
    checks them and adds them up. `weight` is the code that computes a term's weight.
    """
    first, count = ("0", inner.end(von_mises)) if depth else ("start", "stop - start")
    repeats = f"repeats{inner.previous} + 1" if von_mises and inner.place else "1"
    call = ", ".join(f"x{a.sample}[{first} + i]" if a == inner else f"a{a.tag}" for a in arguments)
    fold = f"fold(values, {count}, s{inner.sample}[{first}:], offset, low, high, {weight}, {repeats})"
    report = [
        f"i{inner.tag} = {first} + bad",
        *(f"where[{place}] = i{argument.tag}" for place, argument in enumerate(arguments)),
        "return False, values[bad]",
    ]
    return [
        *_block(f"for i in range({count}):", [f"values[i] = h({call})"]),
        f"bad, total{max(depth - 1, 0)} = {fold}",
        *_block("if bad >= 0:", report),
    ]


def _around(body: list[str], argument: _Argument, level: int, von_mises: bool) -> list[str]:
    """The lines of one more loop around `body`, at a `level` that is 0 for the outermost.

    The loop adds the total of the terms inside it to its own row's sum, and to the total of the loop outside.
    """
    k, tag, previous = argument.sample, argument.tag, argument.previous
    lines = [f"a{tag} = x{k}[i{tag}]", f"total{level} = 0.0"]
    if von_mises:
        # The variable `repeats` counts the arguments so far, including this one, that are the same row.
        repeats = f"repeats{previous} + 1 if i{tag} == i{previous} else 1" if argument.place else "1"
        lines.append(f"repeats{tag} = {repeats}")
    lines += [*body, f"s{k}[i{tag}] += total{level}"]
    if level > 0:
        lines.append(f"total{level - 1} += total{level}")
    ends = argument.end(von_mises) if level > 0 else "start, stop"
    return _block(f"for i{tag} in range({ends}):", lines)


@jit
def _fold(
    values: Floats,
    count: int,
    sums: Floats,
    offset: float,
    low: float,
    high: float,
    weight: float,
    repeats: int,
) -> tuple[int, float]:
    """Add weight·(values[i] − offset) to sums[i], for each i below `count`. This overwrites `values`.

    In a von Mises statistic the last row may be the same as earlier arguments, so its weight is divided by
    `repeats`.

    Returns the first i whose value is outside [low, high], or −1 if there is none, and the total added. The
    total comes from adding the upper half of the values onto the lower half again and again. That keeps
    their sum and, unlike a running total, can use vector instructions.
    """
    if not count:
        return -1, 0.0
    last = count - 1
    n_valid = 0
    for i in range(last):
        if (low <= values[i]) & (values[i] <= high):
            n_valid += 1
        sums[i] += (values[i] - offset) * weight
    # The values before the last are searched only if the count shows that one of them is invalid.
    for i in range(0 if n_valid < last else last, count):
        if not low <= values[i] <= high:
            return i, 0.0
    total = (values[last] - offset) / repeats
    sums[last] += total * weight
    length = last
    while length:
        if length % 2 == 1:
            total += values[length - 1] - offset
        length //= 2
        upper = values[length:]
        for i in range(length):
            values[i] = (values[i] - offset) + (upper[i] - offset)
        offset = 0.0  # The first pass has subtracted it from every value.
    return -1, total * weight


def each(function: KernelFunction, arity: int) -> Callable[..., None]:
    """Build a loop that takes `out` and one array per argument, and fills `out` with the kernel's values."""
    names = [f"x{j}" for j in range(arity)]
    call = ", ".join(f"{name}[i]" for name in names)
    body = _block("for i in range(len(out)):", [f"out[i] = h({call})"])
    return _define(_block(f"def loop(out, {', '.join(names)}):", body), function)


def averaged(function: KernelFunction, orders: list[tuple[int, ...]]) -> KernelFunction:
    """Build a function that returns the mean of `function` over the given orders of its arguments."""
    calls = ", ".join(f"h({', '.join(f'a{j}' for j in order)}) * 1.0" for order in orders)
    names = ", ".join(f"a{j}" for j in range(len(orders[0])))
    body = [
        "total = 0.0",
        *_block(f"for value in ({calls},):", ["total += value"]),
        f"return total / {len(orders)}",
    ]
    return _define(_block(f"def loop({names}):", body), function)


def _block(head: str, body: list[str]) -> list[str]:
    """The lines of a compound statement: its head, and then its body indented."""
    return [head, *(_INDENT + line for line in body)]


def _define(lines: list[str], function: KernelFunction) -> Any:
    """Run the lines that define a function named loop, with `function` as its h, and return that loop."""
    namespace = {"h": function, "fold": _fold}
    exec(compile("\n".join(lines), "<sequstat kernel loop>", "exec"), namespace)
    return namespace["loop"]
