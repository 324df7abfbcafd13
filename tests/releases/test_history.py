"""Without the history nothing is compared, which CI must not take for a pass."""

import pytest
from releases import history


@pytest.mark.parametrize("ci, outcome", [("true", pytest.fail), ("", pytest.skip)])
def test_a_missing_release_fails_in_ci_and_is_skipped_elsewhere(tmp_path, monkeypatch, ci, outcome):
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception), match="unshallow") as caught:
        history.library("0" * 40, tmp_path)
    assert caught.type is outcome.Exception
