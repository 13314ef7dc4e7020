"""Reading a call that is written as text, such as "calibrated(n0=10)".

The shell and R cannot pass Python objects, so they name them in this way.
"""

import ast
from typing import Any


def parse_call(text: str, what: str) -> tuple[str, list[Any], dict[str, Any]]:
    """The name, the positional arguments and the keywords of the call in `text`. Nothing in it is run.

    Each value must be a literal, or a bare word that stands for a string. `what` is the noun for the error
    message, such as "rule".
    """
    name, _, rest = text.partition("(")
    try:
        # The name is replaced by f, since one such as "williams-sen" is not valid in Python.
        call = ast.parse(f"f({rest.strip()}", mode="eval").body
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name):
            keywords = {str(keyword.arg): _value(keyword.value) for keyword in call.keywords}
            if len(keywords) == len(call.keywords):  # No keyword was given twice.
                return name.strip(), [_value(argument) for argument in call.args], keywords
    except (SyntaxError, ValueError, TypeError):
        pass
    raise ValueError(f"cannot read the {what} {text!r}; write it as a call in Python, each parameter once")


def _value(node: ast.expr) -> object:
    """The value of a literal, or a bare word as a string."""
    return node.id if isinstance(node, ast.Name) else ast.literal_eval(node)
