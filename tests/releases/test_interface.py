"""A program written for a release still runs, and what a release stored still opens whole."""

import dataclasses
import importlib
import inspect
from inspect import Parameter

import numpy as np
import pytest
from releases.history import RELEASES

MODULES = ["", ".models", ".plotting", ".widgets", ".checks"]
POSITIONAL = Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD
STARRED = Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD


@pytest.fixture(params=RELEASES)
def old(request, releases):
    return releases[request.param]


def public(library):
    """Each public name, with those of its classes, and what it stands for."""
    found = {}
    for path in MODULES:
        module = importlib.import_module(library.__name__ + path)
        for name in module.__all__:
            found[f"{path}.{name}"] = value = getattr(module, name)
            if inspect.isclass(value):
                members = {*dir(value), *getattr(value, "__dataclass_fields__", ())}
                for member in (member for member in members if not member.startswith("_")):
                    found[f"{path}.{name}.{member}"] = getattr(value, member, None)
    return found


def broken_calls(old, new):
    """How a call that fitted the old signature could fail, or mean something else, with the new."""
    before, after = inspect.signature(old).parameters, inspect.signature(new).parameters
    for k, (name, was) in enumerate(before.items()):
        if was.kind in STARRED:
            if was.kind not in [now.kind for now in after.values()]:
                yield f"{was} is gone"
        elif (now := after.get(name)) is None:
            yield f"{name} is gone"
        elif was.kind in POSITIONAL and (now.kind != was.kind or list(after).index(name) != k):
            yield f"{name} has moved"
        elif was.default is not was.empty and repr(now.default) != repr(was.default):
            yield f"the default of {name} has changed"
    for name, now in after.items():
        if name not in before and now.default is now.empty and now.kind not in STARRED:
            yield f"{name} is new and has no default"


@pytest.mark.parametrize(
    "new, fault",
    [
        (lambda a, b=1, d=0, *, c=2: 0, []),
        (lambda a, b=1: 0, ["c is gone"]),
        (lambda a, *, b=1, c=2: 0, ["b has moved"]),
        (lambda a, d=0, b=1, *, c=2: 0, ["b has moved"]),
        (lambda a, b=1, *, c=3: 0, ["the default of c has changed"]),
        (lambda a, b=1, *, c=2, d: 0, ["d is new and has no default"]),
    ],
)
def test_a_broken_call_is_found(new, fault):
    assert list(broken_calls(lambda a, b=1, *, c=2: 0, new)) == fault


def test_every_public_name_accepts_the_same_calls(old, today):
    before, after = public(old), public(today)
    assert not before.keys() - after.keys()
    called = [name for name in before if callable(before[name])]
    faults = {name: list(broken_calls(before[name], after[name])) for name in called}
    assert not {name: found for name, found in faults.items() if found}


def assert_same(old, new, but=()):
    """Every field of a release's record is in today's, to the last bit."""
    for name in {field.name for field in dataclasses.fields(old)} - set(but):
        if isinstance(value := getattr(old, name), np.ndarray):
            np.testing.assert_array_equal(getattr(new, name), value, name)
        else:
            assert getattr(new, name) == value, name


@pytest.mark.parametrize(
    "model, duration, observed, traces",
    [
        ("ring", 50, None, 1),
        ("ring", 200_000, [(2, 1)], 1),
        ("four_state", 30, None, 200),
        ("kinesin", 20, [(2, 5)], 3),
    ],
)
def test_a_seed_gives_the_same_record(old, today, model, duration, observed, traces):
    records = [
        hd.simulate(getattr(hd.models, model)(), duration, observed, traces=traces, rng=7)
        for hd in (old, today)
    ]
    assert len(records[0].times) > 50
    assert_same(*records)


@pytest.mark.parametrize("window", [np.inf, 0.5])
@pytest.mark.parametrize(
    "model, arguments, observed",
    [
        ("ring", [], [(2, 1)]),
        ("four_state", [], [("A", "B"), ("C", "D")]),
        ("kinesin", [6.0], [(2, 5)]),
        ("kinesin", [6.0], [(2, 5), (2, 3)]),
    ],
)
def test_a_network_has_the_same_bounds(old, today, model, arguments, observed, window):
    """A better method may change the last digits."""
    before, after = (
        hd.bounds(getattr(hd.models, model)(*arguments), observed, window=window)
        for hd in (old, today)
    )
    assert before.covariance_term > 0
    for name, value in dataclasses.asdict(before).items():
        assert getattr(after, name) == pytest.approx(value, rel=1e-9), name


def records(hd):
    """A record for each kind of thing that a release could store."""
    yield hd.simulate(hd.models.four_state(), 20, traces=3, rng=1)
    yield hd.Jumps.from_dwells(["1", 1, (0, 1), "é, #2", 0.5], [1, 2, 3, 4, 5], unit="ms")
    yield hd.Jumps.from_steps([1, 2], [8, -8], trace="aa", window={"a": (0, 3), "still": (0, 9)})
    yield hd.Jumps.from_states(["Total", "Total", "END", "Mean"], 0.1, unit="s")
    if hasattr(hd.Jumps, "from_positions"):
        yield hd.Jumps.from_positions([0.4, -1.1, 7.2, 3.1, 8.8, 15.3], 0.5, step_size=8, unit="s")


def test_a_stored_jump_table_opens_whole(old, today, tmp_path):
    for record in records(old):
        record.write(tmp_path / "record.csv")
        assert_same(record, today.read_jumps(tmp_path / "record.csv"), but=["layout"])
