"""The shell pairs rows by a key, in one file, two files, a stream or a state file, and estimates by group."""

import io
import json
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sequstat as su
from sequstat._kernels.built_in.functions import BY_NAME

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
FILTERS = ("strict-match", "flexible-extract")
COMPARE = ("estimate", "mean_difference", "new.jsonl", "old.jsonl", "--columns", "exact_match")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def scores(rng):
    """Write two models' logs as lm-evaluation-harness does, and return the scores by filter and document."""
    ease, scores = rng.random(80), {}
    for model, skill in (("new", 0.7), ("old", 0.5)):
        scores[model] = 1.0 * (ease + rng.normal(0, 0.2, (2, 80)) < skill)
        records = [
            {
                "doc_id": doc,
                "doc": {"question": f"What is {doc} + 1?", "answer": f"#### {doc + 1}"},
                "target": f"#### {doc + 1}",
                "arguments": {
                    "gen_args_0": {"arg_0": "Question:", "arg_1": {"until": ["\n"], "temperature": 0.0}}
                },
                "resps": [["It is 4."]],
                "filtered_resps": ["4"],
                "filter": name,
                "metrics": ["exact_match"],
                "doc_hash": f"{doc:064x}",
                "prompt_hash": f"a{doc:063x}",
                "target_hash": f"b{doc:063x}",
                "exact_match": scores[model][k, doc],
            }
            for k, name in enumerate(FILTERS)
            for doc in rng.permutation(80).tolist()
        ]
        with open(f"{model}.jsonl", "w") as file:
            file.writelines(json.dumps(record) + "\n" for record in records)
    return scores


@pytest.fixture
def wide(rng):
    level = rng.normal(size=40)
    frame = pd.DataFrame({name: level + rng.normal(size=40) for name in ("new", "old", "truth")})
    frame.to_csv("wide.csv", index=False)
    frame.reset_index(names="id").melt(["id", "truth"], var_name="model").sample(
        frac=1, random_state=0
    ).to_csv("long.csv", index=False)
    return frame


def assert_agrees(fields, result):
    assert [fields["estimate"], fields["std_error"], fields["n"]] == approx(
        [result.estimate, result.std_error, result.n]
    )


def test_two_logs_are_compared_under_one_filter_or_each(scores, cli):
    each = cli(*COMPARE, "--pair-by", "doc_id", "--by", "filter", "--json")
    assert "doc_id" not in each.err
    for k, name in enumerate(FILTERS):
        expected = su.estimate("mean_difference", scores["new"][k], scores["old"][k], paired=True)
        one = cli(*COMPARE, "--pair-by", "doc_id,doc_hash", "--where", f"filter={name}", "--json")
        assert_agrees(one.json, expected)
        assert one.json["samples"] == ["new.jsonl", "old.jsonl"]
        assert_agrees(next(group for group in each.json["groups"] if group["group"] == name), expected)


@pytest.mark.parametrize("pairing", [[], ["--pair-by", "doc_id,filter"]])
def test_the_filters_of_a_document_may_be_one_cluster(pairing, scores, cli):
    found = cli(*COMPARE, "--cluster", "doc_id", *pairing, "--json").json
    assert found["n_clusters"] == 80
    assert found["std_error"] == approx(
        su.estimate("mean", (scores["new"] - scores["old"]).mean(axis=0)).std_error
    )


def test_n_is_never_doubled_silently(scores, cli):
    refused = cli(*COMPARE, "--pair-by", "doc_id")
    assert refused.status == 2
    assert "--cluster doc_id" in refused.err
    assert "--where filter=NAME" in cli(*COMPARE).err
    assert "--where filter=NAME" in cli(*COMPARE, "--pair-by", "doc_id,filter").err
    assert "Did you mean 'strict-match'" in cli(*COMPARE, "--where", "filter=strict").err


def test_the_documents_of_two_tasks_are_no_repeats(scores, cli):
    log = pd.read_json("new.jsonl", lines=True)
    log.assign(doc_hash=[f"h{k}" for k in range(160)]).to_json("tasks.jsonl", orient="records", lines=True)
    assert "every filter" not in cli("estimate", "mean", "tasks.jsonl", "--columns", "exact_match").err


@pytest.mark.parametrize("name", ["mean_difference", "mean", "hodges_lehmann"])
def test_groups_are_paired_in_a_file_and_in_a_stream(name, wide, cli, monkeypatch):
    words = ["--columns", "value", "--group", "model", "--groups", "new,old", "--pair-by", "id", "--json"]
    expected = su.estimate(name, wide.new, wide.old, paired=True)
    assert_agrees(cli("estimate", name, "long.csv", *words).json, expected)
    with open("long.csv", "rb") as file:
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(file))
        for source in ("long.csv", "-"):
            found = cli("until", name, source, *words, "--half-width", 0.01).json
            assert [found["estimate"], found["n"]] == approx([expected.estimate, 80])


def test_two_samples_of_two_columns(wide, cli, monkeypatch):
    def gain(samples=None, columns=None):
        return su.function_of(su.kernels.covariance(samples=0), su.kernels.covariance(samples=1))(
            lambda a, b: a - b
        )

    monkeypatch.setitem(BY_NAME, "stand_in", gain)
    expected = su.estimate(gain(), wide[["truth", "new"]], wide[["truth", "old"]], paired=True)
    for words in (
        "wide.csv --columns truth,new,truth,old --paired",
        "long.csv --columns truth,value --group model --groups new,old --pair-by id",
    ):
        assert_agrees(cli("estimate", "stand_in", *words.split(), "--json").json, expected)


def test_labels_that_are_numbers_are_listed_in_their_order(wide, cli):
    found = cli("estimate", "mean", "long.csv", "--columns", "value", "--by", "id", "--json").json
    assert [group["group"] for group in found["groups"]] == list(map(str, range(40)))


def test_a_saved_paired_run_is_read_in_pairs(wide, cli):
    su.sample_until("mean_difference", wide.new, wide.old, paired=True, half_width=0.01, state="run.state")
    paired = cli("estimate", "mean_difference", "run.state", "--json")
    assert_agrees(paired.json, su.estimate("mean_difference", wide.new, wide.old, paired=True))
    assert "read in pairs" in paired.err
    assert (
        cli("estimate", "mean_difference", "run.state", "--pair-by", "none", "--json").json["design"]
        == "independent"
    )
    assert cli("estimate", "median", "run.state", "--json").json["estimate"] == approx(
        [wide.new.median(), wide.old.median()]
    )


def test_a_saved_call_whose_partner_has_not_come_is_omitted(cli):
    calls = iter(range(40))

    def interrupted(item):
        if next(calls) == 12:
            raise KeyboardInterrupt
        return item % 3

    sources = [su.source(one, range(40), rng=0) for one in (lambda item: item % 5, interrupted)]
    su.sample_until("mean_difference", *sources, paired=True, half_width=0.01, state="run.state")
    saved = su.read_table("run.state").pivot(index="pair", columns="sample", values="value").dropna()
    found = cli("estimate", "mean_difference", "run.state", "--json")
    assert_agrees(found.json, su.estimate("mean_difference", saved[0], saved[1], paired=True))
    assert "whose partner has not come" in found.err


@pytest.mark.parametrize(
    ("design", "remedy"),
    [({"serial": True}, "--no-serial"), ({"cluster": np.arange(40) // 2}, "--cluster none")],
)
def test_a_test_refuses_saved_rows_that_depend_on_each_other(design, remedy, wide, cli):
    su.sample_until("kendall", wide[["new", "old"]], half_width=0.01, state="run.state", **design)
    words = ["test", "kendall", "run.state", "--test", "independence", "--n-resamples", 20]
    refused = cli(*words)
    assert refused.status == 2
    assert remedy in refused.err
    assert cli(*words, *remedy.split()).status == 0


def write_scores(name, ids):
    scores = np.random.default_rng(len(name)).normal(size=len(ids))
    pd.DataFrame({"id": ids, "score": scores}).to_csv(name, index=False)


TWO_FILES = ("estimate", "mean_difference", "a.csv", "bb.csv", "--columns", "score")


@pytest.mark.parametrize("form", ["{}.0", "{}.00", "{:.1e}"])
def test_a_whole_number_is_one_key_however_it_is_written(form, cli):
    ids = range(10, 30)
    write_scores("a.csv", ids)
    write_scores("bb.csv", list(map(form.format, ids)))
    assert cli(*TWO_FILES, "--cluster", "id", "--json").json["n_clusters"] == 20
    assert cli(*TWO_FILES, "--pair-by", "id", "--json").json["sizes"] == [20, 20]
    assert "differs" not in cli(*TWO_FILES, "--paired").err


def test_other_spellings_stay_apart_with_a_warning(cli):
    write_scores("a.csv", [*range(1, 9), "3.1"])
    write_scores("bb.csv", [*map("{:02}".format, range(1, 9)), "3.10"])
    found = cli(*TWO_FILES, "--cluster", "id", "--json")
    assert found.json["n_clusters"] == 18
    assert "'1' in one file and '01' in the other" in found.err


@pytest.mark.parametrize("design", [[], ["--serial"]])
def test_pairs_by_position_whose_identifiers_disagree(design, cli):
    write_scores("a.csv", [f"q{i}" for i in range(40)])
    write_scores("bb.csv", [f"q{i}" for i in reversed(range(40))])
    said = cli(*TWO_FILES, "--paired", *design).err
    assert "column 'id' differs in 40 of the 40 pairs" in said
    assert "--pair-by id" in said
    assert "differs" not in cli(*TWO_FILES, *design).err


def test_options_that_contradict_each_other(cli):
    pd.DataFrame({"arm": list("abab"), "score": [1.5, 2, 3, 5]}).to_csv("a.csv", index=False)
    assert (
        "two labels for column 'arm'"
        in cli("estimate", "mean", "a.csv", "--where=arm=a", "--where=arm=b").err
    )
    assert "--group and --by both name" in cli("estimate", "mean", "a.csv", "--group=arm", "--by=arm").err
