"""Rules by name."""

from .._base import checks
from .calibrated.rule import Anytime, Calibrated
from .printed.geertsema import Geertsema
from .printed.sproule import Sproule
from .printed.srivastava_sen import SrivastavaSen
from .printed.williams_sen import WilliamsSen
from .protocol import Rule

#: "sproule", `su.rules.Sproule` or `su.rules.Sproule(gamma=2)`.
WhichRule = str | Rule | type[Rule]

RULES: dict[str, type[Rule]] = {
    rule.name: rule for rule in (Calibrated, Anytime, Sproule, SrivastavaSen, Geertsema, WilliamsSen)
}
_DEFAULTS = {name: rule() for name, rule in RULES.items()}


def make_rule(rule: object) -> Rule:
    if isinstance(rule, Rule):
        return rule
    if isinstance(rule, type) and issubclass(rule, Rule):
        rule = rule.name
    return _DEFAULTS[checks.choice("rule", rule, RULES)]
