"""Sample until the answer is precise enough, and no longer, for any U-statistic."""

import lazy_loader as _lazy_loader

from . import kernels as kernels  # which registers their names
from ._base.old_pickles import register_old_names as _register_old_names
from ._base.version import __version__ as __version__

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)  # see __init__.pyi

_register_old_names()
