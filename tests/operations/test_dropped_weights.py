import warnings

import pytest

import treeauto


@pytest.mark.parametrize("shrink", [treeauto.minimize, treeauto.reduce])
def test_only_a_loss_of_weights_is_warned_of(shrink):
    weighted = treeauto.loads("q! -> f(p)  p -> a [0.5]")
    with pytest.warns(UserWarning, match=f"{shrink.__name__} drops the weights") as caught:
        shrink(weighted)
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        shrink(treeauto.unweighted(weighted))
        shrink(treeauto.loads("q! -> a  useless -> a [0.5]"))
        shrink(treeauto.loads("q! -> a [0]", scale="cost"))
