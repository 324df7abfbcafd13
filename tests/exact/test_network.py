import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import random_network

import hdlib as hd

PAIR = {("A", "B"): 2.0, ("B", "A"): 1.0}
TRIANGLE = [("A", "B"), ("B", "C"), ("C", "A")]
UNIFORM = dict.fromkeys("ABC", 1 / 3)


@pytest.mark.parametrize("seed", range(10))
def test_steady_state_obeys_its_definitions(seed):
    net = random_network(np.random.default_rng(seed))
    p, w = dict(zip(net.states, net.stationary, strict=True)), net.rates
    forward, backward = np.array([(p[i] * w[i, j], p[j] * w[j, i]) for i, j in net.edges]).T
    assert_allclose(net.stationary @ net.generator, 0, atol=1e-14)
    assert_allclose(net.current, forward - backward, atol=1e-14)
    assert_allclose(net.traffic, forward + backward)
    assert_allclose(net.edge_dissipation, net.current * np.log(forward / backward), atol=1e-14)
    assert_allclose(net.incidence @ hd.density_operator(net), net.generator.T, atol=1e-14)
    assert not (net.incidence @ net.cycle_basis).any()
    assert np.sum(np.linalg.svd(net.cycle_basis, compute_uv=False) > 1e-9) == net.cycle_rank


@pytest.mark.parametrize("seed", range(10))
def test_three_constructors_agree(seed):
    net = random_network(np.random.default_rng(seed))
    assert hd.Network.from_matrix(net.generator, net.states).rates == net.rates
    assert hd.Network.from_matrix(net.generator.clip(0), net.states).rates == net.rates
    rebuilt = hd.Network.from_steady_state(
        dict(zip(net.states, net.stationary, strict=True)),
        dict(zip(net.edges, net.current, strict=True)),
        {edge[::-1]: value for edge, value in zip(net.edges, net.traffic, strict=True)},
    )
    assert rebuilt.rates == pytest.approx(net.rates, rel=1e-10)


def test_a_network_cannot_be_changed_by_accident():
    net = hd.Network(PAIR)
    net.rates["A", "B"] = 9
    assert net.rates == PAIR
    with pytest.raises(ValueError, match="read-only"):
        net.current[0] = 1


def test_labels_may_be_any_hashable_and_stay_text():
    a, b, c = None, ("x", 1), "<script>"
    net = hd.Network({(a, b): 2, (b, c): 2, (c, a): 2, (b, a): 1, (c, b): 1, (a, c): 1})
    assert net.entropy_production == pytest.approx(math.log(2))
    html = hd.complete(net, [(a, b)])._repr_html_()
    assert "&lt;script&gt;" in html and "<script>" not in html


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        ({("A", "B"): 1}, "'B' → 'A' is missing"),
        (PAIR | {("B", "A"): 0}, "'B' → 'A' is zero"),
        (PAIR | {("B", "A"): -1}, "'B' → 'A' is -1"),
        (PAIR | {("B", "A"): math.nan}, "'B' → 'A' is nan"),
        (PAIR | {("B", "A"): math.inf}, "'B' → 'A' is inf"),
        (PAIR | {("B", "A"): "1"}, "'B' → 'A' is '1'"),
        (PAIR | {("A", "A"): 1}, "'A' → 'A' joins a state to itself"),
        (PAIR | {("C", "D"): 1, ("D", "C"): 1}, "disconnected.*'A' to 'C'"),
        (PAIR | {("B", "C"): 0, ("C", "B"): 0}, "disconnected.*'C'"),
        ({"AB": 1}, "'AB' is not a pair"),
        ({}, "no transitions"),
        ([[0, 1], [1, 0]], "from_matrix"),
        ({("A", "B"): 1e-300, ("B", "A"): 1e300}, r"\('A', 'B'\) is beyond the range"),
        ({(k, k + 1): 1 for k in range(3000)}, "limit is 2,000 states"),
        ({(i, j): 1 for i in range(110) for j in range(110) if i != j}, "5,000 edges"),
    ],
)
def test_bad_rates(rates, message):
    with pytest.raises(ValueError, match=message):
        hd.Network(rates)


@pytest.mark.parametrize(
    ("matrix", "states", "message"),
    [
        ([[0, 1, 2], [1, 0, 2]], None, "square"),
        ([[-2, 1], [2, -1]], None, "state 0 does not sum to zero.*transpose"),
        ([[0.9, 0.1], [0.2, 0.8]], None, "does not sum to zero"),
        ([[0, math.nan], [1, 0]], "AB", "'A' → 'B' is nan"),
        ([[0, 1], [1, 0]], "AA", "'A'"),
        ([[0, 1], [1, 0]], "ABC", "3 states"),
        ([[0, 1, 0], [1, 0, 0], [0, 0, 0]], None, "disconnected.*0 to 2"),
        (np.broadcast_to(1, (10**5, 10**5)), None, "100,000 states"),
    ],
)
def test_bad_matrices(matrix, states, message):
    with pytest.raises(ValueError, match=message):
        hd.Network.from_matrix(matrix, states)


@pytest.mark.parametrize(
    ("stationary", "current", "traffic", "message"),
    [
        (dict.fromkeys("ABC", 0.5), [1, 1, 1], [2, 2, 2], "sum to 1.5"),
        (UNIFORM, [1, 1, 0.5], [2, 2, 2], "flows into 'A'"),
        (UNIFORM, [1, 1, 1], [2, 1, 2], r"traffic on \('B', 'C'\) is 1"),
        (UNIFORM, [1, 1, 1], [2, 2], r"\('C', 'A'\) has a current but no traffic"),
        (UNIFORM, [0, 0], [2, 2, 2], r"\('C', 'A'\).*no current"),
        ({"A": 0.5, "B": 0.5}, [1, 1, 1], [2, 2, 2], "'C' has no stationary"),
    ],
)
def test_bad_steady_states(stationary, current, traffic, message):
    on_edges = [dict(zip(TRIANGLE, values, strict=False)) for values in (current, traffic)]
    with pytest.raises(ValueError, match=message):
        hd.Network.from_steady_state(stationary, *on_edges)


@pytest.mark.parametrize(
    "function", [hd.bounds, hd.complete, hd.current_covariance, hd.is_cycle_observing]
)
@pytest.mark.parametrize(
    ("observed", "message"),
    [
        ([(2, 9)], "no state 9"),
        ([(1, 4)], r"\(1, 4\) is not an edge"),
        ([(2, 5), (5, 2)], r"\(5, 2\) is repeated"),
        ((2, 5), "2 is not a pair"),
        ([[(2, 5), (2, 3)]], "is not an edge"),
        (3, "list of pairs"),
    ],
)
def test_bad_observed_edges(function, observed, message):
    with pytest.raises(ValueError, match=message):
        function(hd.models.kinesin(), observed)


def test_an_unrolled_enzyme_has_the_bounds_of_its_two_reactions():
    """The two-state enzyme's moments come from its generator, tilted along the release."""
    rates = {}
    for E, ES, next_E in [("E1", "ES1", "E2"), ("E2", "ES2", "E1")]:
        rates |= {(E, ES): 10, (ES, E): 1, (ES, next_E): 5, (next_E, ES): 0.1}
    enzyme = hd.Network(rates)
    found = hd.bounds(enzyme, [("ES1", "E2"), ("ES2", "E1")])

    def growth(s):
        tilted = [[-10.1, 10 + 0.1 * math.exp(-s)], [1 + 5 * math.exp(s), -6]]
        return np.linalg.eigvals(tilted).max()

    h, (forward, back) = 1e-3, np.array([5 * 10.1, 0.1 * 6]) / 16.1
    K, noise = forward - back, (growth(h) + growth(-h)) / h**2
    edge_sum, term = K * math.log(forward / back), 2 * K**2 / noise
    expected = [K * math.log(500), edge_sum, term, term + edge_sum - 2 * K**2 / (forward + back)]
    values = [enzyme.entropy_production, found.edge_sum, found.covariance_term, found.hybrid]
    assert_allclose(values, expected, rtol=1e-6)
    assert_allclose(values, [19.2614, 13.7389, 10.0143, 17.7000], atol=5e-5)


@pytest.mark.parametrize(
    ("rates", "advice"),
    [
        (PAIR | {("B", "A", "release"): 5}, "cannot have a label.*two copies of every state"),
        ({("A", "B"): 1}, "'B' → 'A' is missing.*Give it its true rate, however small"),
    ],
)
def test_the_errors_for_an_enzyme_say_what_to_do(rates, advice):
    with pytest.raises(ValueError, match=advice):
        hd.Network(rates)
