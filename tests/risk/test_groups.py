import numpy as np
import pytest

from xltail import evaluate
from xltail.errors import InputError
from xltail.risk.groups import group_risk


def test_each_group_has_its_own_tail_and_small_ones_are_marked():
    losses, groups = (
        ["Loss", 1, 10, 2, None, 5, 7, 4, 3],
        ["State", "b", "=1+1", "b", "b", "b", "b", 10, 9],
    )
    assert evaluate("GROUPRISK", losses, groups, 0.5, 4) == [
        ["group", "count", "VaR", "TVaR", "expected excess", "note"],
        [9, 1, 3, 3, 0, "small: fewer than 4 losses"],
        [10, 1, 4, 4, 0, "small: fewer than 4 losses"],
        ["=1+1", 1, 10, 10, 0, "small: fewer than 4 losses"],
        ["b", 4, 2, 6, 2, ""],
    ]


def test_weights_apply_within_each_group():
    [found] = group_risk([1, 2, 5, 7, 9], np.array(list("aaaab")), 0.6, weights=[1, 1, 2, 1, 0])
    assert (found.count, found.var, found.tvar, found.expected_excess) == pytest.approx(
        (4, 5, 6, 0.4)
    )


@pytest.mark.parametrize("groups", [["a"], ["a", None], ["a", np.nan], [["a"], ["b"]]])
def test_every_loss_needs_a_group(groups):
    with pytest.raises(InputError, match="group"):
        group_risk([1, 2], groups, 0.5)
