"""The three ways to state a network, each checked and turned into a dict of rates."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common.validate import MAX_EDGES, MAX_STATES, Edge, check_size, number, pair, real_array


def read_rates(
    rates: Mapping[Edge, float], states: Sequence[Hashable] | None
) -> tuple[tuple[Any, ...], dict[Edge, float]]:
    """Validate the rates. Return the states, and the rates that are not zero."""
    if not isinstance(rates, Mapping):
        raise ValueError(
            "rates must be a dict {(source, target): rate}; for a matrix, use Network.from_matrix"
        )
    named: dict[Hashable, None] = {}
    positive: dict[Edge, float] = {}
    for key, value in rates.items():
        if isinstance(key, tuple) and len(key) == 3:
            raise ValueError(
                f"{key!r} is not a pair of states, and an edge cannot have a label. If two "
                "reactions join the same two states, make two copies of every state and let one "
                "of the reactions lead from each copy to the other; see help(Network)"
            )
        i, j = pair(key)
        if i == j:
            raise ValueError(f"the rate {i!r} → {j!r} joins a state to itself; leave it out")
        named[i] = named[j] = None
        if rate := number(value, f"the rate {i!r} → {j!r}", minimum=0):
            positive[i, j] = rate
        if len(named) > MAX_STATES or len(positive) > 2 * MAX_EDGES:
            raise ValueError(
                f"the network is too large: the limit is {MAX_STATES:,} states "
                f"and {MAX_EDGES:,} edges"
            )
    for i, j in positive:
        if (j, i) not in positive:
            raise ValueError(
                f"the rate {j!r} → {i!r} is {'zero' if (j, i) in rates else 'missing'}; each "
                "transition needs its reverse, or the entropy production is infinite. Give it its "
                "true rate, however small: the dissipation grows as that rate falls"
            )
    if not positive:
        raise ValueError("the network has no transitions; it needs at least two joined states")
    if states is None:
        return tuple(named), positive
    listed: set[Hashable] = set()
    for state in states:
        if state in listed:
            raise ValueError(f"the state {state!r} is repeated in states")
        listed.add(state)
    if missing := [state for state in named if state not in listed]:
        raise ValueError(f"the state {missing[0]!r} has rates but is not in states")
    return tuple(states), positive


def steady_rates(
    stationary: Mapping[Any, float], current: Mapping[Edge, float], traffic: Mapping[Edge, float]
) -> dict[Edge, float]:
    """Validate (p, K, T), and return the rates that have it as their steady state."""
    for name, given in (("stationary", stationary), ("current", current), ("traffic", traffic)):
        if not isinstance(given, Mapping):
            raise ValueError(f"{name} must be a dict, such as dict(zip(labels, values))")
    check_size(len(stationary), len(current))
    p = {
        state: number(value, f"the probability of {state!r}", minimum=0, strict=True)
        for state, value in stationary.items()
    }
    if abs(sum(p.values()) - 1) > 1e-9:
        raise ValueError(f"the probabilities sum to {sum(p.values()):.12g}; they must sum to 1")
    unused = {pair(edge): value for edge, value in traffic.items()}
    inflow, scale = dict.fromkeys(p, 0.0), dict.fromkeys(p, 0.0)
    rates: dict[Edge, float] = {}
    for edge, value in current.items():
        i, j = pair(edge)
        if unknown := [state for state in (i, j) if state not in p]:
            raise ValueError(f"the state {unknown[0]!r} has no stationary probability")
        if (i, j) in rates:
            raise ValueError(f"the edge {edge!r} is repeated in current")
        if (i, j) not in unused and (j, i) not in unused:
            raise ValueError(f"the edge {edge!r} has a current but no traffic")
        K = number(value, f"the current on {edge!r}")
        T = unused.pop((i, j) if (i, j) in unused else (j, i))
        T = number(T, f"the traffic on {edge!r}", minimum=abs(K), strict=True)
        rates[i, j], rates[j, i] = (T + K) / (2 * p[i]), (T - K) / (2 * p[j])
        for state, sign in ((i, -1), (j, 1)):
            inflow[state] += sign * K
            scale[state] += 1e-9 * abs(K) + 1e-14 * T
    if unused:
        raise ValueError(
            f"the edge {next(iter(unused))!r} is repeated in traffic or has no current"
        )
    for state in p:
        if abs(inflow[state]) > scale[state]:
            raise ValueError(
                f"a net current of {inflow[state]:g} flows into {state!r}; "
                "in a steady state the currents balance at every state"
            )
    return rates


def matrix_rates(
    matrix: ArrayLike, states: Sequence[Hashable] | None
) -> tuple[tuple[Any, ...], dict[Edge, float]]:
    """Validate a matrix of rates, or a generator. Return the states and the rates."""
    if hasattr(matrix, "shape") and matrix.shape:
        check_size(matrix.shape[0])
    array = real_array(matrix, "the rate matrix")
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise ValueError(f"the rate matrix has shape {array.shape}; it must be square")
    check_size(len(array))
    labels = tuple(range(len(array)) if states is None else states)
    if len(labels) != len(array):
        raise ValueError(f"there are {len(labels)} states for a matrix of {len(array)} rows")
    present = np.triu((array != 0) | (array.T != 0), 1)
    check_size(len(array), int(present.sum()))
    rates = {}
    for i, j in np.argwhere(present):
        rates[labels[i], labels[j]] = array[i, j]
        rates[labels[j], labels[i]] = array[j, i]
    read_rates(rates, labels)  # a bad rate is named before the row that it spoils
    exits = array.sum(axis=1, where=~np.eye(len(array), dtype=bool))
    wrong = ~np.isclose(array.diagonal(), -exits, rtol=1e-6, atol=0)
    if array.diagonal().any() and wrong.any():
        raise ValueError(
            f"the row of state {labels[wrong.argmax()]!r} does not sum to zero; entry [i, j] "
            "is the rate from i to j, so transpose a generator whose columns sum to zero"
        )
    return labels, rates
