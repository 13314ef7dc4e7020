"""Finding the rule that the caller means by a name, a class or an object."""

import dataclasses

from .._base import checks, parse_call
from .calibrated.rule import Anytime, Calibrated
from .printed.geertsema import Geertsema
from .printed.sproule import Sproule
from .printed.srivastava_sen import SrivastavaSen
from .printed.williams_sen import WilliamsSen
from .protocol import Rule

#: What a user may pass as `rule`: "sproule", "sproule(gamma=2)", `su.rules.Sproule`, or an instance of that.
WhichRule = str | Rule | type[Rule]

RULES: dict[str, type[Rule]] = {
    rule.name: rule for rule in (Calibrated, Anytime, Sproule, SrivastavaSen, Geertsema, WilliamsSen)
}


def make_rule(rule: object) -> Rule:
    """The rule that a `WhichRule` stands for. Parameters that are not given have their defaults."""
    if isinstance(rule, Rule):
        return rule
    if isinstance(rule, type) and issubclass(rule, Rule):
        rule = rule.name
    if isinstance(rule, str) and "(" in rule:
        return _with_parameters(rule)
    return RULES[checks.choice("rule", rule, RULES)]()


def _with_parameters(text: str) -> Rule:
    """The rule that text such as "calibrated(n0=10)" stands for."""
    name, arguments, keywords = parse_call(text, "rule")
    rule = RULES[checks.choice("rule", name, RULES)]
    known = [field.name for field in dataclasses.fields(rule)]
    if arguments:
        raise ValueError(
            f"a rule's parameters need their names, as in 'calibrated(n0=10)', but got {text!r}. The "
            f"parameters of {name} are {', '.join(known)}"
        )
    for keyword in keywords:
        checks.choice(f"parameter of {name}", keyword, known)
    return rule(**keywords)
