"""Sample until the answer is precise enough, and no longer, for any U-statistic."""

from . import kernels
from ._base.checks import SequstatWarning
from ._kernels.functions import function_of
from ._kernels.user import kernel
from ._ustat.estimate import estimate

__version__ = "0.1.0"

__all__ = ["SequstatWarning", "estimate", "function_of", "kernel", "kernels"]
