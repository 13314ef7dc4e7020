"""The source keeps the rules that docs/architecture.md gives for names, constants and messages."""

import ast
import collections
import inspect
import re

from examples import ROOT

import sequstat as su

PACKAGE = ROOT / "src" / "sequstat"
TEXTS = {
    path.relative_to(PACKAGE).as_posix(): path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")
}
TREES = {name: ast.parse(text) for name, text in TEXTS.items()}


def nodes(kind):
    """Each node of this kind in the source, with the name of its file."""
    return [(name, node) for name, tree in TREES.items() for node in ast.walk(tree) if isinstance(node, kind)]


def calls_of(*names):
    return [(file, call) for file, call in nodes(ast.Call) if ast.unparse(call.func) in names]


def test_no_two_classes_share_a_name():
    counts = collections.Counter(
        node.name for _, node in nodes(ast.ClassDef) if not node.name.startswith("_")
    )
    assert [name for name, count in counts.items() if count > 1] == []


def test_each_numeric_constant_has_a_comment():
    """Constants that belong together may stand in a row under one comment."""
    bare = []
    for name, tree in TREES.items():
        lines, is_explained = TEXTS[name].splitlines(), {}
        for node in tree.body:
            if not isinstance(node, ast.Assign):
                continue
            above = node.lineno - 1
            is_explained[node.end_lineno] = lines[above - 1].startswith("#") or is_explained.get(above, False)
            is_numeric = re.fullmatch(r"[-+*/<(), .\de]+", ast.unparse(node.value))
            if is_numeric and not is_explained[node.end_lineno]:
                bare.append(f"{name}: {ast.unparse(node)}")
    assert bare == []


def test_the_manual_lists_just_the_codes_that_warnings_have():
    codes = {call.args[0].value for _, call in calls_of("Notice") if isinstance(call.args[0], ast.Constant)}
    section = (ROOT / "docs" / "warnings.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^### `(\w+)`$", section, re.MULTILINE)) == codes - {"unknown"}


def test_a_template_is_never_an_f_string():
    """A user's text in it could hold braces or backticks, which the template would take for its own."""
    templates = [(file, call.args[-1]) for file, call in calls_of("Message", "Notice")]
    assert [f"{file}:{one.lineno}" for file, one in templates if isinstance(one, ast.JoinedStr)] == []


def test_an_error_marks_each_option_that_it_names():
    """The shell would otherwise tell its user to type Python."""
    functions = (su.estimate, su.sample_until, su.two_stage_test, su.read_table)
    parameters = [one for function in functions for one in inspect.signature(function).parameters.values()]
    keywords = {one.name for one in parameters if one.kind is one.KEYWORD_ONLY}
    spellings = [rf"{name}\b" if "_" in name else f"{name}=" for name in keywords]
    unmarked = re.compile(rf"(?<![\w(-])({'|'.join(spellings)})")

    found = []
    for file, statement in nodes(ast.Raise):
        for node in ast.walk(statement):
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and " " in node.value:
                plain_text = re.sub(r"`[^`]*`|\{[^}]*\}", "", node.value)
                found += [f"{file}:{node.lineno}: {name}" for name in unmarked.findall(plain_text)]
    assert found == []
