"""`certify`: its limits against textbook ones, and a quick version of the coverage study."""

from dataclasses import replace

import numpy as np
import pytest
from records import dwell_lists, pausing_ring, random_case, record_of, short_traces
from scipy import stats

import hdlib as hd
from hdlib._statistics import limits as _limits

ring = hd.models.ring
ONE, RING = [(1, 2)], [(1, 2), (2, 3), (3, 1)]
DRIVEN, CLOCK = ring(3, 1.65, 0.6), ring(20, 2.7, 1)
KINESIN = hd.models.kinesin(hd.models.kinesin_stall_force())


def assert_rare(overshoots, rate=0.05):
    assert stats.binom.sf(np.sum(overshoots) - 1, len(overshoots), rate) > 0.01


def kinds(certificate):
    return {warning.split(":")[0] for warning in certificate.warnings}


@pytest.mark.parametrize(("hotelling", "m", "d"), [(30, 25, 3), (900, 200, 1), (1e6, 5000, 10)])
def test_noncentrality_limit_has_the_stated_tail(hotelling, m, d):
    nu = _limits.noncentrality_limit(hotelling, m, d, 0.05)
    rng = np.random.default_rng(1)
    draws = rng.noncentral_chisquare(d, nu, 200_000) / rng.chisquare(m - d, 200_000) * (m - 1)
    assert np.mean(draws > hotelling) == pytest.approx(0.05, abs=0.002)


def test_an_enormous_statistic_reaches_the_chi_squared_limit():
    expected = 1e13 * stats.chi2.ppf(0.05, 49) / 49
    assert _limits.noncentrality_limit(1e13, 50, 1, 0.05) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("blocks", ["gaussian", "correlated", "heavy tails"])
def test_signal_limit_keeps_its_level(blocks):
    rng, over = np.random.default_rng(2), []
    for _ in range(400):
        noise = rng.normal(size=(400, 2))
        if blocks == "correlated":
            noise = np.repeat(noise[:80], 5, axis=0)
        if blocks == "heavy tails":
            noise = rng.laplace(size=(400, 2)) / np.sqrt(2)
        placement = _limits.Placement(noise + [3, 1], np.array([400]))
        over.append(_limits.signal_limit([placement], 0.1) > 10)
    assert_rare(over, 0.1)
    assert np.mean(over) > 0.02  # and it is not far too cautious


@pytest.mark.parametrize("back", [0, 100])
def test_edge_limits_are_those_of_garwood_and_clopper_pearson(back):
    counts = np.array([400, back])[:, None, None] * np.ones((2, 20, 1)) / 20
    traffic = stats.chi2.ppf(0.01, 2 * (400 + back)) / 2 / 7
    eta = 1 - 2 * stats.binomtest(back, 400 + back).proportion_ci(0.99).high
    exact = 2 * traffic * eta * np.arctanh(eta)
    expected = exact, exact - 2 * traffic * eta**2
    assert _limits.edge_limits(counts, 7, 0.02) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("net", "observed", "duration"),
    [
        (ring(3, 1, 1), ONE, 1000),
        (ring(3, 1.2, 1), RING, 1000),
        (ring(3, 30, 1), RING, 100),
        (pausing_ring(10, 1, 0.5, 50), RING, 1000),
        (hd.Network(ring(4, 1.5, 1).rates | {(1, 3): 0.02, (3, 1): 0.002}), None, 1000),
    ],
    ids=["equilibrium", "weak", "strong", "pauses", "rare edge"],
)
def test_coverage(net, observed, duration):
    rng = np.random.default_rng(3)
    records = (hd.simulate(net, duration, observed, rng=rng) for _ in range(150))
    assert_rare([hd.certify(jumps).lower > net.entropy_production for jumps in records])


def test_coverage_on_random_networks():
    rng, over = np.random.default_rng(4), []
    for _ in range(150):
        net, observed = random_case(rng)
        found = hd.certify(hd.simulate(net, 3000, observed, rng=rng))
        over.append(found.lower > net.entropy_production)
    assert_rare(over)


@pytest.mark.parametrize("fixed", [False, True], ids=["window", "count"])
@pytest.mark.parametrize(
    ("net", "observed", "size", "least"),
    [(ring(3, 1, 1), ONE, 11, 0), (DRIVEN, RING, 15, 0.5), (CLOCK, ONE, 12, 0.1)],
    ids=["equilibrium", "driven", "clock"],
)
def test_coverage_with_short_traces_cut_on_jumps(net, observed, size, least, fixed):
    rng = np.random.default_rng(5)
    records = [short_traces(net, observed, size, 300, fixed, rng) for _ in range(25)]
    found = [hd.certify(jumps) for jumps in records]
    assert_rare([c.lower > net.entropy_production for c in found])
    assert np.median([c.lower for c in found]) >= least * net.entropy_production
    assert all(("short traces" in kinds(c)) == (c.lower > 0) for c in found)
    assert found[0].left_out + sum(found[0].counts.values()) == len(records[0].times)


def test_dwell_lists_that_all_open_alike_do_not_fake_a_current():
    rng = np.random.default_rng(16)
    records = [dwell_lists(ring(3, 1, 1), ONE, 12, 300, rng) for _ in range(25)]
    assert_rare([hd.certify(jumps).lower > 0 for jumps in records])
    assert np.mean([hd.certify(replace(jumps, cut=False)).lower > 0 for jumps in records]) > 0.2


def test_blocks_are_not_in_step_with_a_clock_that_starts_on_a_jump():
    # Blocks of one period that all began at the same phase would hold one jump almost always.
    net = ring(200, 10, 1)
    jumps = short_traces(net, ONE, 12, 300, False, rng=6)
    period = 1 / net.current[0]
    for block in (0.5 * period, period):
        exact = hd.bounds(net, ONE, window=block).covariance_term
        assert 0.4 * exact < hd.certify(jumps, block=block).covariance_term < 1.1 * exact


@pytest.mark.parametrize(
    ("net", "observed", "duration", "target"),
    [(KINESIN, [(2, 5), (2, 3)], 2000, 55), (DRIVEN, ONE, 5000, 0.65 * DRIVEN.entropy_production)],
    ids=["kinesin", "ring"],
)
def test_is_not_vacuous_and_rarely_warns_without_cause(net, observed, duration, target):
    found = [hd.certify(hd.simulate(net, duration, observed, rng=seed)) for seed in range(40)]
    assert np.median([c.lower for c in found]) >= target
    assert_rare([bool(c.warnings) for c in found], 0.01)


def test_parts_approach_the_exact_values_from_below():
    found = hd.certify(hd.simulate(DRIVEN, 1e6, ONE, rng=7), block=5)
    exact = hd.bounds(DRIVEN, ONE, window=5)
    assert 0.95 < found.covariance_term / exact.covariance_term < 1
    assert 0.95 < found.edge_sum / exact.edge_sum < 1
    assert 0.9 < found.remainder / (exact.hybrid - exact.covariance_term) < 1
    assert found.lower == found.covariance_term + found.remainder
    assert (found.block, found.blocks, found.duration, found.left_out) == (5, 200_000, 1e6, 0)


def test_invariances():
    jumps = hd.simulate(hd.models.four_state(), 3000, [("A", "B"), ("C", "D")], traces=2, rng=8)
    lower = hd.certify(jumps).lower
    assert 0 < hd.certify(jumps, confidence=0.999).lower < lower
    for changed, factor in [
        (replace(jumps, times=jumps.times * 1e-6, windows=jumps.windows * 1e-6), 1e6),
        (replace(jumps, times=jumps.times + 1e4, windows=jumps.windows + 1e4), 1),
        (replace(jumps, direction=np.where(jumps.edge == 0, -1, 1) * jumps.direction), 1),
        (replace(jumps, edges=jumps.edges[::-1], edge=1 - jumps.edge), 1),
        (replace(jumps, edges=(*jumps.edges, ("never", "fired"))), 1),
    ]:
        assert hd.certify(changed).lower == pytest.approx(factor * lower)


def test_an_edge_that_repeats_another_exactly_changes_nothing():
    jumps = hd.simulate(DRIVEN, 5000, ONE, rng=9)
    twice = replace(
        jumps,
        edges=((1, 2), (2, 3)),
        edge=np.tile([0, 1], len(jumps.times)),
        **{name: np.repeat(getattr(jumps, name), 2) for name in ("times", "direction", "trace")},
    )
    expected = hd.certify(jumps, block=20).covariance_term
    assert hd.certify(twice, block=20).covariance_term == pytest.approx(expected)


def test_a_slow_driven_edge_is_not_lost_beside_a_fast_idle_one():
    fast = {(1, "a"): 3e3, ("a", "b"): 3e3, ("b", 1): 3e3}
    net = hd.Network(ring(3, 3, 1).rates | fast | {edge[::-1]: w for edge, w in fast.items()})
    found = hd.certify(hd.simulate(net, 700, [(2, 3), ("a", "b")], rng=10))
    assert found.covariance_term > 0.3 * net.entropy_production


@pytest.mark.parametrize(
    ("times", "windows"),
    [([], [[0, 1]]), ([], [[0, 0]]), ([1], [[1, 1]]), ([1], [[0, 2]]), ([0, 1, 2], [[0, 2]])],
)
def test_almost_no_data_certifies_nothing(times, windows):
    found = hd.certify(record_of(times, [1] * len(times), windows))
    assert (found.lower, found.block) == (0, None)
    assert "too few jumps" in kinds(found) and "too few jumps" in str(found)


def test_a_perfect_clock_gives_a_finite_limit():
    jumps = record_of(np.arange(1000) + 0.5, np.ones(1000), [[0, 1000]])
    found = hd.certify(jumps, block=10)
    assert found.covariance_term == 0 and 0 < found.lower < np.log(1000)
    assert kinds(found) == {"no noise", "frames"}


@pytest.mark.parametrize(("duration", "traces"), [(5000, 1), (20, 250)])
def test_warns_of_drift(duration, traces):
    jumps = hd.simulate(DRIVEN, duration, ONE, traces=traces, rng=11)
    slowing = replace(jumps, times=jumps.times * (1 + jumps.times / duration) / 2)
    assert not hd.certify(jumps).warnings
    assert "drift" in kinds(hd.certify(slowing))


def test_warns_of_pauses():
    jumps = hd.simulate(pausing_ring(3, 1, 0.5, 100), 20_000, ONE, rng=12)
    assert "correlated blocks" in kinds(hd.certify(jumps, block=10))
    steady = hd.simulate(DRIVEN, 1000, ONE, rng=12)
    assert "long pause" in kinds(hd.certify(replace(steady, windows=[[0, 1200]])))


def test_table_shows_the_parts_and_keeps_labels_as_text():
    jumps = replace(hd.simulate(DRIVEN, 500, ONE, rng=13), edges=(("<b>", "x"),), unit="ms")
    found = hd.certify(jumps)
    assert found.counts == jumps.counts
    assert f"at least {found.lower:.4g} k_B per ms" in str(found)
    assert "<b>" not in found._repr_html_() and "&lt;b&gt;" in found._repr_html_()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"confidence": 95}, "such as 0.95"),
        ({"confidence": 0.05}, "confidence"),
        ({"confidence": np.nan}, "confidence"),
        ({"block": -1}, "block"),
        ({"block": 10}, "too few blocks.*gives 10.*at least 20"),
        ({"block": 1e-12}, "longer block"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        hd.certify(hd.simulate(DRIVEN, 100, ONE, rng=14), **options)


def test_a_block_that_barely_fits_in_cut_traces_is_refused():
    with pytest.raises(ValueError, match="too long for traces that start or stop on a jump"):
        hd.certify(short_traces(DRIVEN, ONE, 20, 300, True, rng=15), block=12)
