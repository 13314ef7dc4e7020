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


PARTIALS = [functools.partial(score, skill=skill, key="secret") for skill in np.array([2, 0])]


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


def test_a_candidate_cannot_be_put_in_front_of_unnamed_ones(tmp_path):
    def race_of(*functions):
        sources = [su.source(one, rng=0) for one in functions]
        return su.select_best("mean", sources, tolerance=0.1, state=tmp_path / "state")

    race_of(strong, weak)
    with pytest.raises(ValueError, match="new ones last"):
        race_of(PARTIALS[1], strong, weak)
    assert race_of(strong, weak, PARTIALS[1]).best == 0


def test_a_wrapped_function_is_not_taken_for_one_that_has_moved(tmp_path):
    run([strong, lambda seed: weak(seed)], tmp_path / "state")
    with pytest.warns(su.SequstatWarning, match="came from 'strong'"):
        assert (
            run([lambda seed: strong(seed), lambda seed: weak(seed)], tmp_path / "state").verdict == "above"
        )
