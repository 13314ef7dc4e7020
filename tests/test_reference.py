"""Every public function, class and method has the docstring that the manual's reference is made from."""

import dataclasses
import functools
import inspect
import re

import pytest
from numpydoc.docscrape import NumpyDocString

import sequstat as su
from sequstat._base import Result

#: Users construct these classes and the rules, so their parameters are documented. The rest are results.
CONSTRUCTED = ("Monitor", "HermiteLaw")
#: `Kernel` has many members that serve only the package. Its docstring says that just these are public.
OF_A_KERNEL = ("name", "degree", "bounds", "on")
#: This matches a description that begins by sending the reader elsewhere, and has no further sentence.
ONLY_A_POINTER = re.compile(
    r"((this|these|it|they) (is|are|means?|works?) )?(the same as|same as|as for|as in|see)\b(?!.*\. \S)",
    re.IGNORECASE,
)

PUBLIC = {name: getattr(su, name) for name in su.__all__ if name not in ("kernels", "rules")} | {
    f"{module}.{name}": getattr(getattr(su, module), name)
    for module in ("kernels", "rules")
    for name in getattr(su, module).__all__
}
CLASSES = {name: one for name, one in PUBLIC.items() if inspect.isclass(one)}
FUNCTIONS = {name: one for name, one in PUBLIC.items() if name not in CLASSES}
CONSTRUCTORS = {name: one for name, one in CLASSES.items() if name in CONSTRUCTED or "." in name}
RESULTS = {name: one for name, one in CLASSES.items() if name not in CONSTRUCTORS}


def members(cls):
    """The public members of a class, by name, without those that it inherits from outside the package."""
    own = [base for base in reversed(cls.__mro__) if base.__module__.startswith("sequstat")]
    found = {name: one for base in own for name, one in vars(base).items() if not name.startswith("_")}
    return {name: one for name, one in found.items() if cls is not su.Kernel or name in OF_A_KERNEL}


METHODS = {
    f"{owner}.{name}": getattr(cls, name)
    for owner, cls in CLASSES.items()
    for name in members(cls)
    if inspect.isroutine(getattr(cls, name)) and callable(getattr(cls, name))
}
EVERYTHING = PUBLIC | METHODS


def parsed(one):
    return NumpyDocString(inspect.getdoc(one) or "")


def entries(one, *sections):
    """Each name in these sections of a docstring, with its description. An entry may have several names."""
    return [
        (name.strip().lstrip("\\*"), " ".join(entry.desc).strip())
        for section in sections
        for entry in parsed(one)[section]
        for name in (entry.name or entry.type).split(",")
    ]


def parameters(one):
    return [name for name in inspect.signature(one).parameters if name != "self"]


def is_described(description):
    return bool(description) and not ONLY_A_POINTER.match(description)


def properties(cls):
    return {
        name: one
        for name, one in members(cls).items()
        if isinstance(one, property | functools.cached_property)
    }


def public_fields(cls):
    if cls is su.Kernel:
        return {name for name in OF_A_KERNEL if f"Kernel.{name}" not in METHODS}
    names = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    return {name for name in names if not name.startswith("_")}


def test_each_kind_of_public_name_is_found():
    assert {"estimate", "kernels.auc"} <= FUNCTIONS.keys()
    assert {"Monitor", "rules.Sproule"} <= CONSTRUCTORS.keys()
    assert {name for name, cls in CLASSES.items() if issubclass(cls, Result)} <= RESULTS.keys()
    assert {"Kernel.on", "Estimate.to_dict", "rules.SrivastavaSen.sample_size_bound"} <= METHODS.keys()


@pytest.mark.parametrize(
    "description",
    ["", "As for `Monitor`.", "See `sequstat.estimate`.", "These mean the same as in `two_stage_test`."],
)
def test_a_pointer_is_no_description(description):
    assert not is_described(description)


@pytest.mark.parametrize("description", ["Seeds for the calls.", "The level, as for `estimate`."])
def test_a_description_may_point_elsewhere_too(description):
    assert is_described(description)


@pytest.mark.parametrize("name", EVERYTHING)
def test_there_is_a_summary(name):
    assert " ".join(parsed(EVERYTHING[name])["Summary"]).endswith(".")


@pytest.mark.parametrize("name", FUNCTIONS | CONSTRUCTORS | METHODS)
def test_the_documented_parameters_are_those_of_the_signature(name):
    documented = entries(EVERYTHING[name], "Parameters", "Other Parameters")
    assert sorted(parameter for parameter, _ in documented) == sorted(parameters(EVERYTHING[name]))


@pytest.mark.parametrize("name", EVERYTHING)
def test_each_entry_is_described_in_place(name):
    listed = entries(EVERYTHING[name], "Parameters", "Other Parameters", "Attributes", "Returns", "Raises")
    assert [entry for entry, description in listed if not is_described(description)] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_says_what_it_returns(name):
    assert parsed(FUNCTIONS[name])["Returns"]


@pytest.mark.parametrize("name", [name for name in FUNCTIONS | CONSTRUCTORS if parameters(PUBLIC[name])])
def test_whatever_takes_arguments_says_what_it_raises(name):
    assert parsed(PUBLIC[name])["Raises"]


@pytest.mark.parametrize("name", PUBLIC)
def test_there_is_an_example(name):
    """test_docs.py runs the examples."""
    assert any(line.startswith(">>> ") for line in parsed(PUBLIC[name])["Examples"])


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_documents_every_public_field(name):
    """A property may have a docstring of its own instead of an entry under Attributes."""
    cls = RESULTS[name]
    needed = public_fields(cls) | {field for field, one in properties(cls).items() if not one.__doc__}
    assert sorted(needed - dict(entries(cls, "Attributes")).keys()) == []


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_has_every_field_that_it_documents(name):
    cls = RESULTS[name]
    annotated = {field for base in cls.__mro__ for field in inspect.get_annotations(base)}
    assert sorted(dict(entries(cls, "Attributes")).keys() - annotated - set(dir(cls))) == []
