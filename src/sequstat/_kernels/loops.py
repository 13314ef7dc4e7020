"""Nested loops over the terms of a user's kernel, written out for its degree.

The same text runs as Python or goes to numba. Only integers are ever put into it.
"""

import math
from collections.abc import Callable
from typing import Any


def sweep(
    function: Callable[..., Any], degree: tuple[int, ...], newest: int, von_mises: bool
) -> Callable[..., Any]:
    """A loop over the terms whose last row in sample `newest` is in [start, stop).

    It takes ``start, stop, offset, low, high, where`` and then each sample's rows, row sums and size,
    and adds kernel − offset to the row sums. At a value outside [low, high] it writes the term's row
    numbers to `where` and returns (False, value). For a von Mises statistic rows may repeat, and a term
    is weighted by the number of its orderings.
    """
    samples = [k for k, m in enumerate(degree) if m]
    arguments = [(k, j) for k in samples for j in range(degree[k])]
    nesting = sorted(arguments, key=lambda argument: argument[0] != newest)
    parameters = "".join(f", x{k}, s{k}, n{k}" for k in range(len(degree)))
    lines = [f"def loop(start, stop, offset, low, high, where{parameters}):"]
    weight = str(float(math.prod(map(math.factorial, degree))))
    pad = " "
    for k, j in nesting:
        first = "start, stop" if k == newest else f"n{k}"
        lines.append(f"{pad}for i{k}_{j} in range({f'i{k}_{j - 1} + {int(von_mises)}' if j else first}):")
        pad += " "
        lines += [f"{pad}a{k}_{j} = x{k}[i{k}_{j}]", f"{pad}t{k}_{j} = 0.0"]
        if von_mises and j:
            before = f"r{k}_{j - 1}" if j > 1 else "1"
            lines.append(f"{pad}r{k}_{j} = {before} + 1 if i{k}_{j} == i{k}_{j - 1} else 1")
            weight += f" / r{k}_{j}"
    lines.append(f"{pad}value = h({', '.join(f'a{k}_{j}' for k, j in arguments)}) * 1.0")
    lines.append(f"{pad}if not low <= value <= high:")
    lines += [f"{pad} where[{place}] = i{k}_{j}" for place, (k, j) in enumerate(arguments)]
    lines.append(f"{pad} return False, value")
    inner = f"(value - offset) * ({weight})" if von_mises else "value - offset"
    for k, j in reversed(nesting):
        if (k, j) == nesting[-1]:
            lines.append(f"{pad}t{k}_{j} = {inner}")
        lines.append(f"{pad}s{k}[i{k}_{j}] += t{k}_{j}")
        if (k, j) != nesting[0]:
            outer_k, outer_j = nesting[nesting.index((k, j)) - 1]
            lines.append(f"{pad}t{outer_k}_{outer_j} += t{k}_{j}")
        pad = pad[:-1]
    lines.append(" return True, 0.0")
    return _define(lines, function)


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
    namespace: dict[str, Any] = {"h": function}
    exec(compile("\n".join(lines), "<sequstat kernel loop>", "exec"), namespace)
    return namespace["loop"]
