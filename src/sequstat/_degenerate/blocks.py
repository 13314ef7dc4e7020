"""Dividing rows into the blocks of a two-stage test."""

import math

from .._base import checks


def _default_size(n: int, degree: int, degenerate: bool) -> int:
    """l ≈ n^λ. Section 2.3 asks for λ a little above ½ with a degenerate kernel, and takes ½ otherwise.

    A block's variance nears its limit more slowly at a higher degree, so blocks then grow in proportion.
    """
    return max(degree, round(n**0.55 * degree / 2) if degenerate else math.isqrt(n))


def block_sizes(
    n: int, degree: int, order: int, degenerate: bool, blocks: int | None, block_size: int | None
) -> tuple[int, ...]:
    fewest = max(2, order)
    if n < fewest * degree:
        lower = f", or order={n // degree}" if n // degree >= 2 else ""
        raise ValueError(
            f"{checks.plural(n, 'row')} are too few: the smallest design, blocks={fewest} and "
            f"block_size={degree}, needs {fewest * degree}. Use more rows{lower}"
        )
    default = max(fewest, n // _default_size(n, degree, degenerate))
    works = f"blocks={default}, block_size={n // default} works"
    size = checks.optional_count("block_size", block_size)
    m = checks.optional_count("blocks", blocks) or (n // size if size else default)
    if size and max(m, 1) * size > n:
        raise ValueError(
            f"{max(m, 1)} blocks of {size} need {max(m, 1) * size} rows, and there are {n}; {works}"
        )
    if (size or n // m) < degree:
        raise ValueError(
            f"blocks of {size or n // m} are smaller than the kernel's degree, {degree}; {works}"
        )
    if m < fewest:
        raise ValueError(f"order={order} needs at least {fewest} blocks, and this design has {m}; {works}")
    if size:
        return (size,) * m
    size, n_larger = divmod(n, m)
    return (size + 1,) * n_larger + (size,) * (m - n_larger)
