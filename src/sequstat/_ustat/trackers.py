"""The running form of one kernel, called a tracker: each call sees longer prefixes of the same samples.

Most trackers keep row sums. A row's sum is that of all the terms that hold the row, and its W-statistic is a
multiple of it. A first call is the whole computation, so `estimate` and a run share this code.
"""

import contextlib
import math
from collections.abc import Callable, Sequence

import numpy as np

from .._base import Floats, Message, Samples, first_true, threads
from .._kernels.compiler.program import Program
from .._kernels.compiler.user import BadValueError, UserKernel
from .._kernels.protocol import Components, DirectKernel, Kernel, RowSumKernel, count_terms

#: For up to this many new rows, a pass over the old rows for each of them is quicker than sorting again.
_FEW_ROWS = 4
#: A compiled loop returns to Python after about this many terms, so that Ctrl-C takes effect.
_TERMS_PER_CALL = 20_000_000
#: A user's kernel is checked again if more than this share of the rows are new, since the early rows may have
#: hidden that it is not symmetric.
_SHARE_FOR_A_NEW_CHECK = 0.25

#: A function that gives a kernel's components on samples that extend those of its last call.
Tracker = Callable[[Samples], Components]


def tracker(kernel: Kernel, von_mises: bool, checked: bool = False) -> Tracker:
    """A new tracker for the kernel. `checked` says that the caller has prepared it on these rows already."""
    if isinstance(kernel, UserKernel):
        return Enumerated(kernel, von_mises, checked)
    if isinstance(kernel, RowSumKernel):
        return Sorted(kernel, von_mises)
    assert isinstance(kernel, DirectKernel)
    return lambda samples: kernel.components(samples, von_mises)


def _from_sums(
    sums: Sequence[Floats], degree: Sequence[int], von_mises: bool, offset: float = 0.0
) -> Components:
    """The estimate and the components, from each sample's row sums of the kernel less `offset`.

    A row's W-statistic is n·(row sum)/(number of terms), in every sample and at every degree.
    """
    terms = float(count_terms([len(s) for s in sums], degree, von_mises))
    lead = next(k for k, m in enumerate(degree) if m)
    estimate = offset + float(sums[lead].sum()) / (degree[lead] * terms)
    deviations = []
    for s, m in zip(sums, degree, strict=True):
        if m == 0:
            centred = np.zeros(len(s))
        else:
            centred = s - s[0]  # This step makes equal sums centre to exactly 0.
            centred -= centred.sum() / len(s)
            centred *= len(s) / terms
        deviations.append(centred)
    return Components(estimate, deviations)


class Sorted:
    """A tracker that gets the row sums by the kernel's fast path, or adds the terms of a few new rows."""

    def __init__(self, kernel: RowSumKernel, von_mises: bool) -> None:
        self._kernel = kernel
        self._von_mises = von_mises
        self._sums: list[Floats] = []

    def __call__(self, samples: Samples) -> Components:
        kernel = self._kernel
        new = sum(map(len, samples)) - sum(map(len, self._sums))
        if self._sums and new <= _FEW_ROWS and sum(kernel.degree) == 2:
            for k, rows in enumerate(samples):
                for i in range(len(self._sums[k]), len(rows)):
                    self._add_row(samples, k, i)
        else:
            self._sums = kernel.row_sums(samples)
        sums = kernel.von_mises_sums(samples, self._sums) if self._von_mises else self._sums
        return _from_sums(sums, kernel.degree, self._von_mises)

    def _add_row(self, samples: Samples, k: int, i: int) -> None:
        """Add the terms of row i of sample k, for a kernel of two arguments."""
        other = len(samples) - 1 - k
        pair = samples[k][i : i + 1], samples[other][: len(self._sums[other])]
        values = self._kernel.values(*(pair if k == 0 else pair[::-1]))
        self._sums[other] += values
        self._sums[k] = np.append(self._sums[k], values.sum())


class Enumerated:
    """A tracker of a user's kernel. Each term is evaluated once, when its last row arrives."""

    def __init__(self, kernel: UserKernel, von_mises: bool, checked: bool) -> None:
        self._kernel = kernel
        self._von_mises = von_mises
        self._checked = checked
        self._sums = [np.zeros(0) for _ in kernel.degree]
        self._program: Program | None = None
        #: A typical value of the kernel, which is kept out of the sums so that they lose no digits.
        self._offset = 0.0
        #: Whether Python has had to take over from the compiled loop.
        self._gave_way = False
        #: How the kernel runs: "compiled" or "python".
        self.method = "python"

    def __call__(self, samples: Samples) -> Components:
        try:
            return self._components(samples)
        except BadValueError:
            if self._kernel.degree == (1,) and self._kernel.has_bounded_terms:
                self._refuse_first_bad_row(samples[0])
            raise

    def _refuse_first_bad_row(self, rows: Floats) -> None:
        """Find the first row at which a score is invalid, and raise its error again with the row's number."""

        def error_among(n: int) -> BadValueError | None:
            try:
                self._kernel.values(rows[:n])
            except BadValueError as error:
                return error
            return None

        n = first_true(lambda n: error_among(n) is not None, 1, len(rows))
        if error := error_among(n):
            raise ValueError(
                Message("{cause}, at row {row} of those that are used", cause=str(error), row=n - 1)
            ) from None

    def _components(self, samples: Samples) -> Components:
        kernel = self._kernel
        new = sum(map(len, samples)) - sum(map(len, self._sums))
        if not self._checked and new > _SHARE_FOR_A_NEW_CHECK * sum(map(len, samples)):
            self.method = kernel.prepare(samples)
        if self._program is None:
            self._program = kernel.program_for(samples)
            first = [np.arange(m)[None, :] for m in kernel.degree]
            self._offset = float(kernel.values_at(samples, first)[0])
        kernel.require_feasible([len(rows) for rows in samples], self._program.compiled)
        for k in range(len(samples)):
            self._extend(self._program, samples, k)
        if self._gave_way:
            self.method = "python"
        return _from_sums(self._sums, kernel.degree, self._von_mises, self._offset)

    def _extend(self, program: Program, samples: Samples, k: int) -> None:
        """Add to the row sums all the terms that the new rows of sample k bring."""
        kernel = self._kernel
        start, n = len(self._sums[k]), len(samples[k])
        self._sums[k] = np.concatenate([self._sums[k], np.zeros(n - start)])
        sizes = [len(s) for s in self._sums]
        per_row = kernel.degree[k] * count_terms(sizes, kernel.degree) // max(n, 1)
        if per_row == 0 and not (self._von_mises and kernel.degree[k]):
            return
        step = math.ceil(_TERMS_PER_CALL / (per_row + 1))
        program.sweep(k, self._von_mises)  # This builds the loop once, rather than in each thread.

        def part(low: int) -> list[Floats]:
            """The row sums of the terms that `step` rows bring, from row `low` on."""
            span = range(low, min(n, low + step))
            if program.compiled:
                with contextlib.suppress(
                    Exception
                ):  # If the compiled loop fails, Python tries the same terms.
                    return self._sweep(program, samples, sizes, k, span)
            sums = self._sweep(program.in_python, samples, sizes, k, span)
            if program.compiled:
                self._gave_way = True
                kernel.require_feasible(sizes, compiled=False)
            return sums

        for sums in threads.each(part, range(start, n, step), program.compiled):
            for total, added in zip(self._sums, sums, strict=True):
                total += added

    def _sweep(
        self, program: Program, samples: Samples, sizes: list[int], k: int, span: range
    ) -> list[Floats]:
        """The row sums of the terms whose last row in sample k is in `span`.

        Each part has sums of its own, so that the result does not depend on the threads.
        """
        kernel = self._kernel
        data = [program.arguments(rows) for rows in samples]
        sums = [np.zeros(size) for size in sizes]
        where, buffer = np.zeros(sum(kernel.degree), np.int64), np.empty(max(sizes))
        arguments = [item for group in zip(data, sums, sizes, strict=True) for item in group]
        sweep = program.sweep(k, self._von_mises)
        ok, value = sweep(
            span.start, span.stop, self._offset, *kernel.finite_bounds, where, buffer, *arguments
        )
        if not ok:
            owners = np.repeat(np.arange(len(data)), kernel.degree)
            raise kernel.bad_value(value, [data[j][i] for j, i in zip(owners, where.tolist(), strict=True)])
        return sums
