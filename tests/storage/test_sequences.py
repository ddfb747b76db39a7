"""A few of the seeded sequences of corrections and damage. `make studies` plays a hundred."""

import pytest

from studies.corrections import Sequence


@pytest.mark.long
@pytest.mark.parametrize("seed", range(4))
def test_any_sequence_ends_with_the_figures_of_one_clean_run(tmp_path, seed):
    happened = Sequence(tmp_path, seed).play(steps=10)
    assert happened["runs that counted the model's orders"] == 11
