"""A user's own function as a kernel."""

import contextlib
import itertools
import math
import numbers
import sys
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ..._base.types import Floats, Samples
from ..protocol.kernel import Kernel
from ..protocol.terms import count_terms, draw_terms
from .loops import KernelFunction
from .plain import as_array, as_plain
from .program import Arguments, Program, environment, try_compiling

_SPOT_CHECKS = 24
_MAX_COMPILED_TERMS, _MAX_PYTHON_TERMS = 2 * 10**10, 2 * 10**8  # minutes of work either way


class UserKernel(Kernel):
    """Made by `kernel`. Calling it calls the function."""

    width = None
    is_enumerated = True
    is_users_own = True

    def __init__(
        self,
        function: KernelFunction,
        degree: tuple[int, ...],
        bounds: tuple[float, float],
        symmetrize: bool,
        order_only: bool,
        compile: bool,
        max_terms: int | None,
    ) -> None:
        self.function = function
        self.name = getattr(function, "__name__", type(function).__name__)
        self.__doc__ = getattr(function, "__doc__", None)
        self.degree, self.bounds, self.order_only = degree, bounds, order_only
        self._symmetrize, self._compile, self._max_terms = symmetrize, compile, max_terms
        self._programs: dict[tuple[Hashable, Hashable], Program] = {}

    def __call__(self, *args: object) -> Any:
        return self.function(*args)

    def __getstate__(self) -> dict[str, object]:
        state = {**vars(self), "_programs": {}}
        module = sys.modules.get(getattr(self.function, "__module__", ""))
        if getattr(module, self.name, None) is self and module is not sys.modules["__main__"]:
            state["function"] = _ByName(self.function.__module__, self.name)
        return state

    def describe(self) -> dict[str, object]:
        return {"user": self.label, "degree": list(self.degree)}

    @property
    def _plain_function(self) -> KernelFunction:
        """If the user has compiled it already, what they wrote."""
        return getattr(self.function, "py_func", self.function)

    def prepare(self, samples: Samples) -> str:
        rows = self._spot_rows(samples)
        self._check_symmetry(rows)
        return "compiled" if self.program(rows).compiled else "python"

    def program(self, rows: Sequence[Floats]) -> Program:
        """The loops for arguments like `rows`, one array per argument; built once."""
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
        """Plain floats, unless the function needs NumPy's methods, as (a > b).astype(float) does."""
        with contextlib.suppress(Exception), np.errstate(all="ignore"):  # other errors are reported later
            try:
                self._plain_function(*(as_plain(x[:1])[0] for x in rows))
            except AttributeError:
                return as_array
        return as_plain

    def program_for(self, samples: Samples) -> Program:
        return self.program(self._spot_rows(samples))

    def term_limit(self, compiled: bool) -> int:
        return self._max_terms or (_MAX_COMPILED_TERMS if compiled else _MAX_PYTHON_TERMS)

    def require_feasible(self, sizes: Sequence[int], compiled: bool, lead: str = "") -> None:
        terms, limit = count_terms(sizes, self.degree), self.term_limit(compiled)
        if terms > limit:
            obstacle = next((p.obstacle for p in self._programs.values() if p.obstacle), None)
            raise ValueError(
                f"{lead}{self.name} on {' + '.join(f'{n:,}' for n in sizes)} rows has {terms:,} terms, too "
                f"many to finish (the limit for a {'compiled' if compiled else 'Python'} kernel is "
                f"{limit:,}). Use an incomplete U-statistic, su.estimate(..., n_terms=1_000_000), or raise "
                "max_terms= in su.kernel" + (f". It was not compiled because {obstacle}" if obstacle else "")
            )

    def values(self, *rows: Floats) -> Floats:
        program = self.program(rows)
        if program.compiled:
            with contextlib.suppress(Exception):  # Python then decides
                return self._checked_values(program, rows)
        return self._checked_values(program.in_python, rows)

    def _checked_values(self, program: Program, rows: Sequence[Floats]) -> Floats:
        values = program.values(*rows)
        low, high = self.finite_bounds
        valid = (low <= values) & (values <= high)
        if not valid.all():
            term = int(valid.argmin())
            raise self.bad_value(values[term], [as_array(x)[term] for x in rows])
        return values

    @property
    def finite_bounds(self) -> tuple[float, float]:
        slack = 1e-12 * max((abs(b) for b in self.bounds if math.isfinite(b)), default=0.0)
        low, high = self.bounds
        return max(low - slack, -sys.float_info.max), min(high + slack, sys.float_info.max)

    def bad_value(self, value: float, arguments: Sequence[object]) -> ValueError:
        problem = f"outside its bounds {self.bounds}" if math.isfinite(value) else "not a finite number"
        return ValueError(f"{self._call_text(arguments)} returned {value}, which is {problem}")

    def _call_text(self, arguments: Sequence[object]) -> str:
        return f"{self.name}({', '.join(str(np.asarray(a).tolist()) for a in arguments)})"

    def _spot_rows(self, samples: Samples) -> list[Floats]:
        terms = draw_terms(np.random.default_rng(0), [len(x) for x in samples], self.degree, _SPOT_CHECKS)
        return [x[i] for x, index in zip(samples, terms, strict=True) for i in index.T]

    def _spot_value(self, arguments: Sequence[object]) -> float:
        try:
            with np.errstate(all="ignore"):
                value = self._plain_function(*arguments)
        except Exception as error:
            error.add_note(f"raised by the kernel call {self._call_text(arguments)}")
            raise
        if not isinstance(value, numbers.Real | np.bool_):
            raise TypeError(
                f"{self._call_text(arguments)} returned {value!r}, but a kernel returns one number. "
                "For arguments from separate samples, give one degree each, such as degree=(1, 1)"
            )
        if not math.isfinite(value):
            raise self.bad_value(float(value), arguments)
        return float(value)

    def _check_symmetry(self, rows: Sequence[Floats]) -> None:
        """Try a few terms in several orders. Swaps of neighbours generate every order."""
        terms = list(zip(*map(self._arguments(rows), rows), strict=True))
        values = [self._spot_value(term) for term in terms]
        if self._symmetrize:
            return
        ends = set(itertools.accumulate(self.degree))
        rounding = 1e-9 * (max(values) - min(values)) + 1e-13 * max(map(abs, values))
        for (term, value), j in itertools.product(zip(terms, values, strict=True), range(1, len(rows))):
            if j in ends:
                continue
            swapped = (*term[: j - 1], term[j], term[j - 1], *term[j + 1 :])
            other = self._spot_value(swapped)
            if abs(other - value) > rounding:
                raise ValueError(
                    f"the kernel is not symmetric: {self._call_text(term)} = {value:.12g} but "
                    f"{self._call_text(swapped)} = {other:.12g}. Correct it, or pass symmetrize=True to "
                    "su.kernel to average over the orders of its arguments"
                )


class _ByName:
    """Pickles as the function inside a module-level kernel, whose name the decorator has taken over."""

    def __init__(self, module: str, name: str) -> None:
        self.path = module, name

    def __reduce__(self) -> tuple[object, ...]:
        return _function_of, self.path


def _function_of(module: str, name: str) -> KernelFunction:
    """Pickles name this function."""
    return getattr(__import__(module, fromlist=[name]), name).function
