"""Choosing the number and the sizes of the blocks for a two-stage test."""

import math

from .._base import Message, checks

#: The exponent λ in the default block size, about n^λ, for a degenerate kernel. By section 2.3 of the paper,
#: it should exceed ½ for the sake of power, but only a little, or the test's size is distorted.
_BLOCK_EXPONENT = 0.55


def _default_size(n: int, degree: int, degenerate: bool) -> int:
    """The default number of rows in a block, which is √n if the degeneracy is indeterminate.

    For a degenerate kernel it is n^λ times half the degree, since a block's variance nears its limit more
    slowly at a higher degree.
    """
    return max(degree, round(n**_BLOCK_EXPONENT * degree / 2) if degenerate else math.isqrt(n))


def block_sizes(
    n: int, degree: int, order: int, degenerate: bool, blocks: int | None, block_size: int | None
) -> tuple[int, ...]:
    """The number of rows in each block, given the user's `blocks` and `block_size`, which may be None.

    Without a `block_size`, all n rows are used, and the blocks differ by at most one row. `degree` is the
    kernel's k, `order` is the statistic's t, and `degenerate` is False for indeterminate degeneracy.
    """
    fewest = max(2, order)  # The statistic multiplies t distinct blocks, and the paper asks for at least 2.
    if n < fewest * degree:
        raise ValueError(
            Message(
                "{rows} are too few: the smallest design, `blocks={fewest}` and `block_size={degree}`, "
                "needs {needed}. Use more rows{or_lower}",
                rows=checks.plural(n, "row"),
                fewest=fewest,
                degree=degree,
                needed=fewest * degree,
                or_lower=Message(", or `order={order}`", order=n // degree) if n // degree >= 2 else "",
            )
        )
    default = max(fewest, n // _default_size(n, degree, degenerate))
    advice = Message("`blocks={m}`, `block_size={size}` works", m=default, size=n // default)
    given_size = checks.optional_count("block_size", block_size)
    m = checks.optional_count("blocks", blocks)
    if m is None:
        m = default if given_size is None else max(n // given_size, 1)
    size, n_larger = divmod(n, m) if given_size is None else (given_size, 0)
    if m * size > n:
        raise ValueError(
            Message(
                "{m} blocks of {size} rows need {needed} rows, but there are only {n}; {advice}",
                m=m,
                size=size,
                needed=m * size,
                n=n,
                advice=advice,
            )
        )
    if size < degree:
        raise ValueError(
            Message(
                "blocks of size {size} are smaller than the kernel's degree, which is {degree}; {advice}",
                size=size,
                degree=degree,
                advice=advice,
            )
        )
    if m < fewest:
        raise ValueError(
            Message(
                "`order={order}` needs at least {fewest} blocks, and this design has {m}; {advice}",
                order=order,
                fewest=fewest,
                m=m,
                advice=advice,
            )
        )
    return (size + 1,) * n_larger + (size,) * (m - n_larger)
