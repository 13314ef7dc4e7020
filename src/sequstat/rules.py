"""Stopping rules, with their parameters. A name such as ``rule="sproule"`` gives a rule's defaults.

>>> import sequstat as su
>>> su.rules.Sproule(gamma=2, a="t")
Sproule(gamma=2.0, a='t')
"""

from ._sequential.calibrated import Anytime, Calibrated
from ._sequential.rank_rules import Geertsema, SrivastavaSen
from ._sequential.sproule import Sproule
from ._sequential.williams_sen import WilliamsSen

__all__ = ["Anytime", "Calibrated", "Geertsema", "Sproule", "SrivastavaSen", "WilliamsSen"]
