"""Sample until the answer is precise enough, and no longer, for any U-statistic."""

from . import kernels, rules
from ._base.checks import SequstatWarning
from ._base.old_pickles import register_old_modules as _register_old_modules
from ._base.r_session import r_file
from ._degenerate.laws import HermiteLaw
from ._degenerate.rivals import incomplete_test, independence_test
from ._degenerate.two_stage import two_stage_test
from ._estimate import estimate
from ._files.table import read_table
from ._kernels.functions import function_of
from ._kernels.user import kernel
from ._r.verify import verify_with_r
from ._ranks.estimate import hodges_lehmann, median
from ._sequential.monitor import Monitor
from ._sequential.sample_until import sample_until
from ._simulation.simulate import simulate

__version__ = "0.1.0"

__all__ = [
    "HermiteLaw",
    "Monitor",
    "SequstatWarning",
    "estimate",
    "function_of",
    "hodges_lehmann",
    "incomplete_test",
    "independence_test",
    "kernel",
    "kernels",
    "median",
    "r_file",
    "read_table",
    "rules",
    "sample_until",
    "simulate",
    "two_stage_test",
    "verify_with_r",
]

_register_old_modules()
