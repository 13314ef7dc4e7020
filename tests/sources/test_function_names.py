"""A state file must not give one function the answers of another without a word."""

import functools

import numpy as np
import pytest

import sequstat as su


def score(seed, skill, key="secret"):
    return np.random.default_rng(seed).normal(skill)


def strong(seed):
    return score(seed, 2)


def weak(seed):
    return score(seed, 0)


PARTIALS = [functools.partial(score, skill=skill, key="secret") for skill in (2, 0)]


def run(functions, state):
    sources = [su.source(one, rng=0) for one in functions]
    return su.sample_until("mean_difference", *sources, threshold=0, state=state)


def race(functions, state):
    sources = {name: su.source(one, rng=0) for name, one in zip("ab", functions, strict=True)}
    return su.select_best("mean", sources, tolerance=0.1, state=state)


@pytest.mark.parametrize("job", [run, race])
@pytest.mark.parametrize("functions", [[strong, weak], PARTIALS])
def test_swapped_functions_are_refused(tmp_path, job, functions):
    state = tmp_path / "state"
    first = job(functions, state)
    saved = state.read_bytes()
    with pytest.raises(ValueError, match="same order"):
        job(functions[::-1], state)
    assert (state.read_bytes(), b"secret" in saved) == (saved, False)
    again = job(functions, state)
    assert (again.n_resumed, again.warnings) == (first.n, ())


@pytest.mark.parametrize("job", [run, race])
def test_another_function_gets_a_warning_every_time(tmp_path, job):
    job([strong, weak], tmp_path / "state")
    for _ in range(2):
        with pytest.warns(su.SequstatWarning, match="came from 'strong', and are now counted") as caught:
            job([weak, weak], tmp_path / "state")
        assert [one.message.code for one in caught] == ["function_changed"]
