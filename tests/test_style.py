"""An assertion makes one claim, and cannot pass through an alternative.

Write `assert a and b` as two assertions, so that a failure names the false claim. Instead of
`assert a or b`, assert the outcome that is right, or put the precondition into an `if`.
"""

import ast

import pytest
from examples import ROOT


def is_compound(condition, operators=(ast.And, ast.Or)):
    """Say whether the condition joins claims with these operators, or chooses one with `if` and `else`."""
    match condition:
        case ast.BoolOp(op=operator, values=values):
            return isinstance(operator, operators) or any(is_compound(value, operators) for value in values)
        case ast.IfExp():
            return True
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return is_compound(operand, operators)
        case ast.Call(func=ast.Name(id="all" | "any"), args=[ast.GeneratorExp() | ast.ListComp() as items]):
            return is_compound(items.elt, ast.Or)
    return False


def lines_of_compound_assertions(source):
    nodes = ast.walk(ast.parse(source))
    return [node.lineno for node in nodes if isinstance(node, ast.Assert) and is_compound(node.test)]


@pytest.mark.parametrize("folder", ["tests", "paper_checks"])
def test_no_assertion_is_compound(folder):
    paths = sorted((ROOT / folder).rglob("*.py"))
    assert paths
    found = [
        f"{path.relative_to(ROOT)}:{line}"
        for path in paths
        for line in lines_of_compound_assertions(path.read_text(encoding="utf-8"))
    ]
    assert found == []


@pytest.mark.parametrize(
    "condition",
    [
        "a and b",
        "a or b",
        "not (a and b)",
        "not (a or b)",
        "a if b else c",
        "all(a or b for a in c)",
        "not any([a or b for a in c])",
        "all(a and (b or c) for a in d)",
    ],
)
def test_a_compound_condition_is_found(condition):
    assert lines_of_compound_assertions(f"def test():\n    assert {condition}") == [2]


@pytest.mark.parametrize("condition", ["not a", "a < b < c", "f(a or b) == c", "any(a and b for a in c)"])
def test_a_single_claim_is_allowed(condition):
    assert lines_of_compound_assertions(f"assert {condition}") == []
