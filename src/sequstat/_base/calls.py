"""Text such as "calibrated(n0=10)", for the shell and R, where objects cannot be passed."""

import ast
from typing import Any


def parse_call(text: str, what: str) -> tuple[str, list[Any], dict[str, Any]]:
    """The name, arguments and keywords. Values are literals or bare words, and nothing is run."""
    name, _, rest = text.partition("(")
    try:
        call = ast.parse(f"f({rest.strip()}", mode="eval").body
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name):
            keywords = {str(keyword.arg): _value(keyword.value) for keyword in call.keywords}
            if len(keywords) == len(call.keywords):
                return name.strip(), [_value(argument) for argument in call.args], keywords
    except (SyntaxError, ValueError, TypeError):
        pass
    raise ValueError(f"cannot read the {what} {text!r}; write it as a call in Python, each parameter once")


def _value(node: ast.expr) -> object:
    return node.id if isinstance(node, ast.Name) else ast.literal_eval(node)
