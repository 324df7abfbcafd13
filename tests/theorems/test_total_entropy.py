"""Chapter 14: the fluctuation theorem, and the bet whose mean is at most one."""

from itertools import product

import numpy as np
import pytest
import sympy as sp
from histories import Experiment, evolve, rate_matrix, steady
from reference import random_network
from scipy.linalg import expm

import hdlib as hd

each_experiment = pytest.mark.parametrize(
    ("stages", "start", "lumped"),
    list(product([1, 4], ["steady", "random", "triggered"], [False, True])),
)


def gains(stake, ratio):
    return [
        (1 - stake) * np.log((1 - stake / z) / (1 - stake)) + stake * np.log(z)
        for z in (ratio, 1 / ratio)
    ]


def exact_mean(schedule, start, paid, stake, end=None):
    """⟨exp(Σ paid[i, j] n_ij − ζ ΔS)⟩, from the tilted generator of each stage."""
    end = evolve(start, schedule) if end is None else end
    weight = start ** (1 - stake) * (start > 0)
    for rates, duration in schedule:
        tilted = rates ** (1 - stake) * rates.T**stake * np.exp(paid)
        weight = weight @ expm((tilted - np.diag(rates.sum(axis=1))) * duration)
    return weight @ end**stake


def random_bet(rng, *, stages, start, lumped):
    """Rates over three decades, and random ratios on random edges. Lumped edges share theirs."""
    net = random_network(rng, decades=3)
    rates, size = rate_matrix(net), len(net.states)
    schedule = [(rates, 10 ** rng.uniform(-3, 1))]
    for _ in range(stages - 1):
        schedule.append((rates * 10 ** rng.uniform(-1, 1, rates.shape), 10 ** rng.uniform(-3, 1)))
    first = {
        "steady": net.stationary,
        "random": rng.dirichlet(np.full(size, 0.5)),
        "triggered": np.eye(size)[rng.integers(size)],
    }[start]
    stake, paid = 10 ** rng.uniform(-3, -0.01), np.zeros((size, size))
    ratio = stake ** rng.uniform(-1, 1)
    for edge in np.argwhere(np.triu(rates)):
        i, j = rng.permutation(edge)
        if rng.random() < 0.7:
            if not lumped:  # near the best ratio, where the inequality is tightest
                best = net.stationary[i] * rates[i, j] / (net.stationary[j] * rates[j, i])
                ratio = np.clip(best * rng.lognormal(0, 0.1), stake**0.99, stake**-0.99)
            paid[i, j], paid[j, i] = gains(stake, ratio)
    return schedule, first, paid, stake


@each_experiment
def test_the_mean_is_at_most_one(stages, start, lumped):
    rng = np.random.default_rng(14)
    bets = [random_bet(rng, stages=stages, start=start, lumped=lumped) for _ in range(150)]
    assert 0.99 < max(exact_mean(*bet) for bet in bets) <= 1 + 1e-10


def test_a_larger_gain_breaks_it():
    rng = np.random.default_rng(14)
    bets = [random_bet(rng, stages=1, start="steady", lumped=False) for _ in range(150)]
    means = [exact_mean(w, p, paid + 0.02 * abs(paid), stake) for w, p, paid, stake in bets]
    assert max(means) > 1.001


def test_the_reversed_experiment_may_start_anywhere():
    """With a uniform start for it, the limit is on the entropy given to the bath, plus ln N."""
    rng = np.random.default_rng(15)
    for _ in range(100):
        schedule, start, paid, stake = random_bet(rng, stages=3, start="triggered", lumped=False)
        uniform = np.full(len(start), 1 / len(start))
        assert exact_mean(schedule, start, paid, stake, end=uniform) <= 1 + 1e-10


@pytest.mark.parametrize("stake", [0.01, 0.3, 0.9])
def test_the_true_ratio_on_a_uniform_ring_lose_only_at_second_order(stake):
    """There the mean is exp(t Λ), with Λ in closed form."""
    net, (ahead, back) = hd.models.ring(3, 1.1, 1.0), gains(stake, 1.1)
    paid = ahead * np.roll(np.eye(3), 1, axis=1) + back * np.roll(np.eye(3), -1, axis=1)
    growth = np.log(exact_mean([(rate_matrix(net), 1.0)], net.stationary, paid, stake))
    closed = 1.1 ** (1 - stake) * np.exp(ahead) + 1.1**stake * np.exp(back) - 2.1
    assert growth == pytest.approx(closed, abs=1e-12)
    assert -10 * stake**2 * net.entropy_production / (1 - stake) < growth < 0


def test_the_fluctuation_theorem():
    """⟨exp(−ΔS)⟩ is one if any state can come first, and less after a trigger."""
    rng = np.random.default_rng(16)
    for _ in range(30):
        schedule, start, paid, _ = random_bet(rng, stages=3, start="random", lumped=False)
        assert exact_mean(schedule, start, 0 * paid, 1.0) == pytest.approx(1, rel=1e-8)
        assert exact_mean(schedule, np.eye(len(start))[0], 0 * paid, 1.0) < 1


def test_small_stakes_give_the_edge_sum():
    stake, ratio, ahead, back = sp.symbols("zeta chi n_+ n_-", positive=True)
    gain = (1 - stake) * sp.log((1 - stake / ratio) / (1 - stake)) + stake * sp.log(ratio)
    slope = (ahead * gain + back * gain.subs(ratio, 1 / ratio)).diff(stake).subs(stake, 0)
    assert sp.simplify(slope.diff(ratio).subs(ratio, ahead / back)) == 0
    edge_sum = (ahead - back) * sp.log(ahead / back)
    assert sp.simplify(sp.expand_log(slope.subs(ratio, ahead / back) - edge_sum)) == 0


def test_simulated_trajectories_match_the_tilted_generator():
    """This ties the entropy that the benchmark adds up, jump by jump, to the exact mean above."""
    rng = np.random.default_rng(17)
    rates = rate_matrix(hd.models.ring())
    schedule, start = [(rates, 0.5), (rates.T * [1, 2, 0.5], 0.7)], np.array([0.7, 0.3, 0.0])
    experiment, (ahead, back) = Experiment(schedule, start, [[(0, 1)]]), gains(0.3, 1.5)
    paid = np.array([[0, ahead, 0], [back, 0, 0], [0, 0, 0]])
    values = []
    for _ in range(3000):
        jumps, entropy = experiment.run(rng)
        values.append(np.exp(np.where(jumps.direction > 0, ahead, back).sum() - 0.3 * entropy))
    error = np.std(values) / np.sqrt(len(values))
    assert abs(np.mean(values) - exact_mean(schedule, start, paid, 0.3)) < 4 * error < 0.05


def test_the_mean_entropy_of_a_steady_record_is_sigma_t():
    rng, net = np.random.default_rng(18), hd.models.four_state()
    experiment = steady(net, 20)
    assert experiment.mean_entropy == pytest.approx(20 * net.entropy_production)
    entropy = [experiment.run(rng)[1] for _ in range(1000)]
    error = np.std(entropy) / np.sqrt(len(entropy))
    assert abs(np.mean(entropy) - 20 * net.entropy_production) < 4 * error < 0.1 * np.mean(entropy)


def even_odds(rng, *, stages, start, lumped):
    """As `random_bet`, with a share on each observed edge in place of a ratio."""
    schedule, first, paid, _ = random_bet(rng, stages=stages, start=start, lumped=lumped)
    observed, paid, share = np.argwhere(np.triu(paid)), 0 * paid, rng.random()
    for i, j in rng.permuted(observed, axis=1):
        share = share if lumped else rng.random()
        paid[i, j], paid[j, i] = np.log(2 * share), np.log(2 - 2 * share)
    return schedule, first, paid


@each_experiment
def test_the_mean_at_even_odds_is_at_most_one(stages, start, lumped):
    rng = np.random.default_rng(19)
    bets = [even_odds(rng, stages=stages, start=start, lumped=lumped) for _ in range(100)]
    assert max(exact_mean(*bet, 0.5) for bet in bets) <= 1 + 1e-10


def test_better_than_even_odds_break_it():
    rng = np.random.default_rng(19)
    bets = [even_odds(rng, stages=1, start="steady", lumped=False) for _ in range(100)]
    assert max(exact_mean(w, p, paid + 0.1 * (paid != 0), 0.5) for w, p, paid in bets) > 1.01


def test_the_square_in_the_proof_at_even_odds():
    on, back, here, there, share = sp.symbols("w_ij w_ji b_i b_j a", positive=True)
    mean = sp.sqrt(on * back)
    edge = sp.Matrix([[-on, 2 * share * mean], [(2 - 2 * share) * mean, -back]])
    b = sp.Matrix([here, there])
    square = (sp.sqrt(on) * here - sp.sqrt(back) * there) ** 2
    assert sp.expand((b.T * edge * b)[0] + square) == 0


def test_even_odds_need_half_of_the_entropy():
    """On the steps of a ring near equilibrium, the money outgrows a smaller part of it."""
    net = hd.models.ring(3, 1.01, 1.0)
    steps = np.log([[1, 1.8, 0.2], [0.2, 1, 1.8], [1.8, 0.2, 1]])
    bet = [(rate_matrix(net), 50.0)], net.stationary, steps
    assert exact_mean(*bet, 0.5) == pytest.approx(np.exp(-50 * (np.sqrt(1.01) - 1) ** 2))
    assert exact_mean(*bet, 0.49) > 1


def test_simulated_gamblers_match_the_exact_mean_at_even_odds():
    rng, rates = np.random.default_rng(20), rate_matrix(hd.models.ring())
    schedule, start = [(rates, 0.5), (rates.T * [1, 2, 0.5], 0.7)], np.array([0.7, 0.3, 0.0])
    experiment, values = Experiment(schedule, start, [[(0, 1)]]), []
    for _ in range(2000):
        jumps, entropy = experiment.run(rng)
        values.append(np.where(jumps.direction > 0, 1.8, 0.2).prod() * np.exp(-entropy / 2))
    paid = np.log([[1, 1.8, 1], [0.2, 1, 1], [1, 1, 1]])
    error = np.std(values) / np.sqrt(len(values))
    assert abs(np.mean(values) - exact_mean(schedule, start, paid, 0.5)) < 4 * error < 0.08
