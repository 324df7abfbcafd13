"""Chapter 9: every window gives a bound, and the two ends of the curve."""

import numpy as np
import pytest
import sympy as sp
from reference import cases, exact
from scipy.integrate import quad
from scipy.linalg import expm

import hdlib as hd

WINDOWS = np.logspace(-3, 3, 7)

# The square with a diagonal, with any density, any steady current and any traffic.
theta, a, b, tau = sp.symbols("theta a b tau", real=True)
EDGES = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)]
P = sp.symbols("p:4", positive=True)
K = [-a, -a, b, b, a + b]
T = sp.symbols("T:5", positive=True)
RATES = {}
for (i, j), current, traffic in zip(EDGES, K, T, strict=True):
    RATES[i, j] = (traffic + current) / (2 * P[i]) * (1 + theta * current / traffic)
    RATES[j, i] = (traffic - current) / (2 * P[j]) * (1 - theta * current / traffic)
FLUX = {(i, j): P[i] * rate for (i, j), rate in RATES.items()}


def raw_cost(net):
    return 2 * np.sum(net.current**2 / net.traffic)


def pausing_ring():
    return hd.Network(hd.models.ring().rates | {(3, "P"): 0.003, ("P", 3): 0.01})


def test_the_tilt_keeps_the_density_and_scales_every_current():
    for state in range(4):
        assert sp.expand(sum(FLUX[j, i] - FLUX[i, j] for i, j in FLUX if i == state)) == 0
    for (i, j), current in zip(EDGES, K, strict=True):
        assert sp.expand(FLUX[i, j] - FLUX[j, i] - (1 + theta) * current) == 0


def test_the_fisher_information_of_a_history_is_half_the_raw_cost():
    n, rho = sp.IndexedBase("n"), sp.IndexedBase("rho")
    log_prob = sum(n[i, j] * sp.log(w) - tau * rho[i] * w for (i, j), w in RATES.items())
    means = {n[pair]: tau * flux.subs(theta, 0) for pair, flux in FLUX.items()}
    means |= {rho[i]: P[i] for i in range(4)}
    score, curvature = (log_prob.diff(theta, k).subs(theta, 0).subs(means) for k in (1, 2))
    assert sp.expand(score) == 0
    assert sp.expand(curvature + tau * sum(k**2 / t for k, t in zip(K, T, strict=True))) == 0


@pytest.mark.parametrize("decades", [0.1, 2, 8])
def test_no_window_passes_the_raw_cost_or_sigma(decades):
    for net, observed in cases(1, 40, decades):
        for window in WINDOWS:
            found = hd.bounds(net, observed, window=window)
            assert found.covariance_term <= raw_cost(net) * (1 + 1e-6)
            assert found.operational <= net.entropy_production * (1 + 1e-6)


def test_the_theorem_holds_in_high_precision_without_the_library():
    for (net, observed), window in zip(cases(2, 7), WINDOWS, strict=True):
        truth = exact(net, observed, window)
        assert truth["covariance_term"] <= raw_cost(net) * (1 + 1e-10) + 1e-100
        assert hd.bounds(net, observed, window=window).hybrid == pytest.approx(truth["hybrid"])


def test_the_curve_runs_from_the_edge_sum_to_the_hybrid_bound():
    singular = 0
    for net, observed in cases(3, 60):
        ends, close = hd.bounds(net, observed), 1e-6 * net.entropy_production
        short, long = (hd.bounds(net, observed, window=w).hybrid for w in (1e-9, 1e12))
        assert short == pytest.approx(ends.edge_sum, abs=close)
        assert long == pytest.approx(ends.hybrid, abs=close)
        singular += len(observed) > net.cycle_rank > 0
    assert singular > 10


def test_adding_an_edge_never_lowers_the_bound_at_any_window():
    for (net, observed), window in zip(cases(4, 28), np.tile(WINDOWS, 4), strict=True):
        sets = [observed[:k] for k in range(len(observed) + 1)]
        found = [hd.bounds(net, edges, window=window).hybrid for edges in sets]
        assert np.all(np.diff(found) >= -1e-8 * net.entropy_production)


@pytest.mark.parametrize("window", WINDOWS)
def test_a_fully_observed_uniform_ring_attains_the_bound(window):
    ring = hd.models.ring(5, 3, 1)
    assert hd.bounds(ring, ring.edges, window=window).hybrid == pytest.approx(2 * np.log(3))


@pytest.mark.parametrize("window", [0.1, 3, 50])
def test_the_noise_is_the_traffic_plus_the_integrated_correlation(window):
    net = pausing_ring()
    L, p = net.generator, net.stationary
    after = np.array([-p[1] * L[1, 0], p[0] * L[0, 1], 0, 0])
    following = np.array([L[0, 1], -L[1, 0], 0, 0])

    def weighted(s):
        return (1 - s / window) * (after @ expm(L * s) @ following - net.current[0] ** 2)

    noise = net.traffic[0] + 2 * quad(weighted, 0, window)[0]
    assert hd.current_covariance(net, [(1, 2)], window=window)[0, 0] == pytest.approx(noise)


def test_a_middle_window_can_double_the_operational_bound():
    net = pausing_ring()
    middle = hd.bounds(net, [(1, 2)], window=4).hybrid
    assert 2 * hd.bounds(net, [(1, 2)]).operational < middle < net.entropy_production


def test_with_random_rates_a_middle_window_usually_gains_nothing():
    rng, square, wins = np.random.default_rng(9), hd.models.four_state(), []
    for trial in range(120):
        net = hd.Network({pair: 10 ** rng.uniform(-1, 1) for pair in square.rates})
        edges = [net.edges[e] for e in rng.permutation(5)[: 1 + trial % 2]]
        best = max(hd.bounds(net, edges, window=tau).hybrid for tau in (0.1, 0.3, 1, 3, 10))
        wins.append(best > 1.01 * hd.bounds(net, edges).operational)
    assert 0 < np.mean(wins) < 0.35
