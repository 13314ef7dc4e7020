"""The stopping rules, as classes that take their parameters.

Pass one as the `rule` of `sequstat.sample_until` or `sequstat.Monitor`. A name, as in ``rule="sproule"``,
gives that rule with its default parameters.

>>> import sequstat as su
>>> su.rules.Sproule(gamma=2, a="t")
Sproule(gamma=2.0, a='t')
"""

from ._rules.calibrated.rule import Anytime, Calibrated
from ._rules.printed.geertsema import Geertsema
from ._rules.printed.sproule import Sproule
from ._rules.printed.srivastava_sen import SrivastavaSen
from ._rules.printed.williams_sen import WilliamsSen

__all__ = ["Anytime", "Calibrated", "Geertsema", "Sproule", "SrivastavaSen", "WilliamsSen"]
