"""What every kernel, and every function of kernels, tells the rest of the package."""

from .function import Function, UndefinedError
from .kernel import SCATTER_ROUNDING, Caution, Components, DirectKernel, Kernel, MomentKernel, RowSumKernel
from .signature import Signature, WhichColumns, WhichSamples
from .terms import count_terms, draw_subsets, draw_terms
