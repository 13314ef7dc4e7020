"""The kernel that wraps a user's own function.

It has no fast path, so every term is evaluated. Before that, the function is tried on a few random terms, to
check that it returns a finite number and is symmetric.
"""

import contextlib
import itertools
import math
import numbers
import sys
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ..._base import Floats, Message, Notice, Samples, add_note
from ..._convert import with_slack
from ..protocol import Kernel, count_terms, draw_terms
from .loops import KernelFunction
from .plain import as_array, as_plain
from .program import Arguments, Program, environment, try_compiling
from .summaries import INSTEAD, Use, intended_use

#: The number of terms on which a function is tried first. With too few, an asymmetry could go unnoticed.
_SPOT_CHECKS = 24
#: The most terms that a compiled kernel attempts by default. They take minutes, and more could take hours.
_MAX_COMPILED_TERMS = 2 * 10**10
#: The most terms that a kernel attempts by default in Python, which is about 100 times slower.
_MAX_PYTHON_TERMS = 2 * 10**8
#: Swapping two arguments may change a value by this share of the values' range, and still count as rounding.
_ASYMMETRY_PER_RANGE = 1e-9
#: A swap may also change a value by this share of the largest value. That allows for rounding in values that
#: are large but close together.
_ASYMMETRY_PER_MAGNITUDE = 1e-13


class BadValueError(ValueError):
    """A user's kernel has returned a value that is outside its bounds, or is not finite."""


class UserKernel(Kernel):
    """A kernel made by the decorator `sequstat.kernel`. Calling it calls the user's function."""

    width = None
    is_enumerated = True
    is_users_own = True
    #: Whether the user gave the degree. A kernel that an earlier release pickled does not say.
    _has_own_degree = True

    def __init__(
        self,
        function: KernelFunction,
        degree: tuple[int, ...],
        bounds: tuple[float, float],
        symmetrize: bool,
        order_only: bool,
        compile: bool,
        max_terms: int | None,
        has_own_degree: bool,
    ) -> None:
        self.function = function
        self.name = getattr(function, "__name__", type(function).__name__)
        self.__doc__ = getattr(function, "__doc__", None)
        self.degree, self.bounds, self.order_only = degree, bounds, order_only
        self._symmetrize, self._compile, self._max_terms = symmetrize, compile, max_terms
        self._has_own_degree = has_own_degree
        #: The programs built so far, by the keys that `program` makes.
        self._programs: dict[tuple[Hashable, Hashable], Program] = {}

    def __call__(self, *args: object) -> Any:
        return self.function(*args)

    def __getstate__(self) -> dict[str, object]:
        """The attributes to pickle. The programs are left out, and are built again when they are needed.

        pickle saves a function by its name, but after `@kernel` that name belongs to this kernel. So the
        function is saved as a `_ByName`, if its module can be imported again.
        """
        state = {**vars(self), "_programs": {}}
        module = sys.modules.get(getattr(self.function, "__module__", ""))
        if getattr(module, self.name, None) is self and module is not sys.modules["__main__"]:
            state["function"] = _ByName(self.function.__module__, self.name)
        return state

    def describe(self) -> dict[str, object]:
        return {"user": self.label, "degree": list(self.degree)}

    @property
    def _plain_function(self) -> KernelFunction:
        """The function as the user wrote it, even if they have compiled it with numba themselves."""
        return getattr(self.function, "py_func", self.function)

    def prepare(self, samples: Samples) -> str:
        """Check the function on a few terms, build its program, and return "compiled" or "python"."""
        rows = self._spot_rows(samples)
        self._require_function_of_rows(rows)
        self._check_symmetry(rows)
        return "compiled" if self.program(rows).compiled else "python"

    def warnings(self, samples: Samples) -> list[Notice]:
        notices = super().warnings(samples)
        widths = [x.shape[1] for x, m in zip(samples, self.degree, strict=True) for _ in range(m)]
        if intended_use(self._plain_function, widths, self._has_own_degree) is Use.PERHAPS_SAMPLES:
            notices.append(
                Notice(
                    "whole_samples",
                    "{name} looks like a function of whole samples, but a kernel is called on single rows, "
                    "and its values are averaged. {instead}. If it is meant for single rows, pass "
                    "degree={degree} to su.kernel",
                    name=self.name,
                    instead=INSTEAD,
                    degree=len(widths),
                )
            )
        return notices

    def program(self, rows: Sequence[Floats]) -> Program:
        """The program for arguments like `rows`, which holds one array per argument.

        A program is built again only if an argument changes between a number and a row, or if the outside
        values that the function reads have changed.
        """
        function = self._plain_function
        outside = environment(function)
        key = tuple(x.shape[1] == 1 for x in rows), outside
        if key not in self._programs:
            program = Program(function, self.degree, self._symmetrize, self._arguments(rows))
            if self._compile and program.arguments is as_plain:
                program = try_compiling(function, program, [x[:_SPOT_CHECKS] for x in rows])
            still_valid = {old: built for old, built in self._programs.items() if old[1] == outside}
            self._programs = still_valid | {key: program}
        return self._programs[key]

    def _arguments(self, rows: Sequence[Floats]) -> Arguments:
        """Choose the form in which the function is given its arguments.

        They are plain floats, unless the function needs NumPy's methods, as (a > b).astype(float) does.
        """
        with contextlib.suppress(Exception), np.errstate(all="ignore"):  # Other errors are reported later.
            try:
                self._plain_function(*(as_plain(x[:1])[0] for x in rows))
            except AttributeError:
                return as_array
        return as_plain

    def program_for(self, samples: Samples) -> Program:
        """The program that suits these samples."""
        return self.program(self._spot_rows(samples))

    def term_limit(self, compiled: bool) -> int:
        return self._max_terms or (_MAX_COMPILED_TERMS if compiled else _MAX_PYTHON_TERMS)

    def require_feasible(self, sizes: Sequence[int], compiled: bool, lead: str = "") -> None:
        """Refuse sample sizes that give too many terms. The error message starts with `lead`."""
        terms, limit = count_terms(sizes, self.degree), self.term_limit(compiled)
        if terms > limit:
            obstacle = next((p.obstacle for p in self._programs.values() if p.obstacle), None)
            raise ValueError(
                Message(
                    "{lead}{name} on {sizes} rows has {terms:,} terms, too many to finish (the limit for a "
                    "{kind} kernel is {limit:,}). Use an incomplete U-statistic, su.estimate(..., "
                    "`n_terms=1_000_000`), or raise max_terms= in su.kernel{why_slow}",
                    lead=lead,
                    name=self.name,
                    sizes=" + ".join(f"{n:,}" for n in sizes),
                    terms=terms,
                    kind="compiled" if compiled else "Python",
                    limit=limit,
                    why_slow=f". It was not compiled because {obstacle}" if obstacle else "",
                )
            )

    def values(self, *rows: Floats) -> Floats:
        program = self.program(rows)
        if program.compiled:
            with contextlib.suppress(Exception):  # If the compiled loop fails, Python has the last word.
                return self._checked_values(program, rows)
        return self._checked_values(program.in_python, rows)

    def _checked_values(self, program: Program, rows: Sequence[Floats]) -> Floats:
        """The program's values at the terms in `rows`, all of which must be finite and in bounds."""
        values = program.values(*rows)
        low, high = self.finite_bounds
        valid = (low <= values) & (values <= high)
        if not valid.all():
            term = int(valid.argmin())
            raise self.bad_value(values[term], [as_array(x)[term] for x in rows])
        return values

    @property
    def finite_bounds(self) -> tuple[float, float]:
        """The range of valid values: the bounds with room for rounding, made finite so as to exclude ±inf."""
        low, high = with_slack(self.bounds)
        return max(low, -sys.float_info.max), min(high, sys.float_info.max)

    def bad_value(self, value: float, arguments: Sequence[object]) -> ValueError:
        """The error to raise when the function has returned an invalid value for these arguments."""
        problem = f"outside its bounds {self.bounds}" if math.isfinite(value) else "not a finite number"
        return BadValueError(f"{self._call_text(arguments)} returned {value}, which is {problem}")

    def _call_text(self, arguments: Sequence[object]) -> str:
        """A call of the function as an error message shows it, such as spread(1.0, 2.0, 4.0)."""
        return f"{self.name}({', '.join(str(np.asarray(a).tolist()) for a in arguments)})"

    def _spot_rows(self, samples: Samples) -> list[Floats]:
        """The rows of a few random terms, as one array per argument. The same samples give the same terms."""
        terms = draw_terms(np.random.default_rng(0), [len(x) for x in samples], self.degree, _SPOT_CHECKS)
        return [x[i] for x, index in zip(samples, terms, strict=True) for i in index.T]

    def _spot_value(self, arguments: Sequence[object]) -> float:
        """Call the function on one term in Python, and refuse anything but a finite number."""
        try:
            with np.errstate(all="ignore"):
                value = self._plain_function(*arguments)
        except Exception as error:
            add_note(error, f"raised by the kernel call {self._call_text(arguments)}")
            raise
        if not isinstance(value, numbers.Real | np.bool_):
            raise TypeError(
                f"{self._call_text(arguments)} returned {value!r}, but a kernel returns one number. If its "
                "arguments come from separate samples, say how many come from each, as in degree=(1, 1), "
                "which takes every row of one with every row of the other. For a score of each row, such as "
                "an error, compute those scores and estimate their mean"
            )
        if not math.isfinite(value):
            raise self.bad_value(float(value), arguments)
        return float(value)

    def _require_function_of_rows(self, rows: Sequence[Floats]) -> None:
        """Refuse a function that is meant for whole samples."""
        widths = [x.shape[1] for x in rows]
        if intended_use(self._plain_function, widths, self._has_own_degree) is Use.SAMPLES:
            raise TypeError(
                f"{self.name} is a function of whole samples, but a kernel is called on single rows, and its "
                f"values are averaged. {INSTEAD}. To average it over rows anyway, call it from a function of "
                f"your own, and pass degree={sum(self.degree)} to su.kernel"
            )

    def _check_symmetry(self, rows: Sequence[Floats]) -> None:
        """Try the function on a few terms, and refuse it if the order of one sample's arguments matters.

        It is enough to swap neighbouring arguments, since such swaps generate every order.
        """
        terms = list(zip(*map(self._arguments(rows), rows), strict=True))
        values = [self._spot_value(term) for term in terms]
        if self._symmetrize:
            return
        sample_ends = set(itertools.accumulate(self.degree))
        swaps = [j for j in range(1, len(rows)) if j not in sample_ends]
        value_range, magnitude = max(values) - min(values), max(map(abs, values))
        rounding = _ASYMMETRY_PER_RANGE * value_range + _ASYMMETRY_PER_MAGNITUDE * magnitude
        for (term, value), j in itertools.product(zip(terms, values, strict=True), swaps):
            swapped = (*term[: j - 1], term[j], term[j - 1], *term[j + 1 :])
            other = self._spot_value(swapped)
            if abs(other - value) > rounding:
                raise ValueError(
                    Message(
                        "the kernel is not symmetric: {call} = {value:.12g} but {swapped} = {other:.12g}. "
                        "Correct it, or pass `symmetrize=True` to su.kernel to average over the orders of "
                        "its arguments",
                        call=self._call_text(term),
                        value=value,
                        swapped=self._call_text(swapped),
                        other=other,
                    )
                )


class _ByName:
    """A stand-in that unpickles as the function inside the kernel of this name in this module."""

    def __init__(self, module: str, name: str) -> None:
        self.path = module, name

    def __reduce__(self) -> tuple[object, ...]:
        return _function_of, self.path


def _function_of(module: str, name: str) -> KernelFunction:
    """The function inside a module-level kernel. Pickles call this by name, so it must not be renamed."""
    return getattr(__import__(module, fromlist=[name]), name).function
