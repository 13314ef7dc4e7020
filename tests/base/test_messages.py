"""Warnings and errors are values, which Python, the shell and R each put into their own words."""

import copy
import json
import pickle
import zipfile

import numpy as np
import pytest
from examples import ROOT

import sequstat as su
from sequstat._base.messages import Message
from sequstat._cli import sequstat
from sequstat._cli.output import _BARE_KEYWORDS, as_flags
from sequstat._r.bridge import _in_r


@pytest.mark.parametrize(
    ("template", "in_python", "in_the_shell", "in_r"),
    [
        ("give `shuffle=True`", "give shuffle=True", "give --shuffle", "give shuffle = TRUE"),
        ("give `header=False`", "give header=False", "give --no-header", "give header = FALSE"),
        ("`nan_policy='omit'`", "nan_policy='omit'", "--nan-policy omit", "na.rm = TRUE"),
        ("give `sep=';'`", "give sep=';'", "give --sep ';'", "give sep=';'"),
        ("`max_n={n}` is few", "max_n=9 is few", "--max-n 9 is few", "max_n=9 is few"),
        ("raise `min_n`", "raise min_n", "raise --min-n", "raise min_n"),
        ("at row {row}", "at row 4", "at row 4", "at row 5"),
    ],
)
def test_each_front_end_has_its_own_words(template, in_python, in_the_shell, in_r):
    error = ValueError(Message("{cause}", cause=Message(template, row=4, n=9)))
    assert str(error) == in_python
    assert as_flags(error) == in_the_shell
    assert _in_r(error) == in_r


def test_a_users_own_text_is_never_taken_for_an_option():
    name = "max_n {x} `paired=True` at row 3"
    message = Message("column {name} needs `min_n`", name=name)
    assert as_flags(message) == f"column {name} needs --min-n"
    assert _in_r(message) == f"column {name} needs min_n"


def test_a_column_named_like_an_option_keeps_its_name_in_the_shell(cli, tmp_path):
    (tmp_path / "runs.csv").write_text("max_n,time\n1,2\n3,4\n")
    assert "max_n, time" in cli("estimate", "mean", tmp_path / "runs.csv", "--columns", "other").err


def test_a_warning_is_a_string_with_a_code(rng):
    with pytest.warns(su.SequstatWarning) as caught:
        result = su.estimate("p99", rng.normal(size=50))
    (warning,) = result.warnings
    assert isinstance(warning, str)
    assert warning.code == "too_few_rows"
    assert caught[0].message.code == "too_few_rows"
    assert str(caught[0].message) == warning

    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert twin.warnings == (warning,)
        assert twin.warnings[0].code == "too_few_rows"
    assert type(result.to_dict()["warnings"][0]) is str
    assert json.loads(json.dumps(result.warnings)) == [warning]


def test_a_warning_in_an_old_pickle_has_the_code_unknown():
    with zipfile.ZipFile(ROOT / "tests/released/d3a1611.zip") as release:
        result = pickle.loads(release.read("results/too_few_for_a_tail.pickle"))
    assert [warning.code for warning in result.warnings] == ["unknown"]


def _normal(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


CALLS = {
    "not_independent": lambda: su.sample_until("mean", np.sort(_normal(900)), half_width=0.1),
    "drift": lambda: su.estimate("mean", _normal(900) + np.arange(900) / 100, serial=True),
    "few_clusters": lambda: su.estimate(
        "auc", np.split(_normal(30), 3), np.split(_normal(60, 1), 30), cluster=True
    ),
    "list_in_order": lambda: su.estimate("mean", np.sort(_normal(90)), population_size=500),
    "heavy_tails": lambda: su.estimate("mean", np.r_[_normal(99), 1000]),
    "needs_robust": lambda: su.hodges_lehmann(9 * _normal(30), _normal(300, 1)),
    "no_variation": lambda: su.estimate("mean", [2.5] * 9),
    "flat_region": lambda: su.estimate(["mean", "mean"], _normal(50)),
    "looks_like_labels": lambda: su.estimate("auc", _normal(50) > 0, _normal(50, 1)),
    "negative_values": lambda: su.estimate("gini_index", 1 + _normal(50)),
    "assumed_seconds": lambda: su.sample_until("mean", _normal(99), half_width=np.timedelta64(1, "s")),
    "too_many_terms": lambda: su.incomplete_test("kendall", _normal(30), _normal(30, 1), n_terms=900, rng=0),
}


@pytest.mark.parametrize("code", CALLS)
def test_a_result_keeps_the_code_of_the_warning_that_was_issued(code):
    with pytest.warns(su.SequstatWarning) as caught:
        result = CALLS[code]()
    assert [warning.code for warning in result.warnings] == [code]
    assert [warning.message.code for warning in caught] == [code]


def test_a_pictures_title_has_the_brief_cause_of_the_ending(rng):
    run = su.sample_until("mean", rng.normal(size=500), threshold=0, min_n=100, max_n=100)
    assert run.message == "undecided: max_n came before a verdict was reached"
    assert run.plot().get_title().endswith("n = 100: undecided: max_n came before a verdict")


def test_a_runs_message_is_a_plain_string(rng):
    """YAML, rpy2 and reticulate refuse or wrap a subclass of str."""
    assert type(su.sample_until("mean", rng.normal(size=20), half_width=0.01).message) is str


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
@pytest.mark.parametrize(
    ("code", "rows", "options"),
    [
        ("precision", _normal(500), {"half_width": 0.5}),
        ("census", _normal(60), {"half_width": 1e-6, "population_size": 60}),
        ("too_early", _normal(20), {"half_width": 5}),
        ("no_variation", np.ones(99), {"half_width": 1}),
        ("may_be_zero", np.tile([-1.0, 1.0], 50), {"relative_half_width": 0.1}),
        ("drift", np.arange(900.0), {"half_width": 1, "serial": True}),
    ],
)
def test_an_ending_has_a_code(code, rows, options):
    assert su.sample_until("mean", rows, **options)._ending.code == code


def test_the_shell_spells_just_its_own_options_as_flags():
    commands = [sequstat.get_command(None, name) for name in sequstat.list_commands(None)]
    flags = {flag for command in commands for parameter in command.params for flag in parameter.opts}
    assert {as_flags(Message("`{name}`", name=name)) for name in _BARE_KEYWORDS} <= flags
    assert as_flags(Message("`n_samples` was 1, and `tuned_n` was 2")) == "n_samples was 1, and tuned_n was 2"
