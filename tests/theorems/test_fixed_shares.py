"""Chapter 14's bet on the order at even odds, with shares that are fixed in advance.

No opponent wins less than one who knows the true chances, so that is the hardest case.
"""

import numpy as np
from histories import rate_matrix
from reference import random_network
from scipy.linalg import expm

import hdlib as hd


def true_chances(rates, jumps):
    """Entry [a, b] is the chance that the observed jump a is followed by b."""
    unseen = rates - np.diag(rates.sum(axis=1))
    for jump in jumps:
        unseen[jump] = 0
    time_in = np.linalg.inv(-unseen)
    return np.array([[time_in[a[1], b[0]] * rates[b] for b in jumps] for a in jumps])


def exact_mean(rates, jumps, start, duration, shares, allowance=True):
    """⟨exp(lead − ΔS/2)⟩, from a generator whose state includes the last observed jump."""
    lead = shares / true_chances(rates, jumps)
    swapped = shares[::-1, ::-1] / true_chances(rates, jumps)
    paid = np.vstack([np.sqrt(lead * swapped[::-1, ::-1].T), [1, 1]])  # last row: no jump yet
    n, escape = len(rates), np.diag(rates.sum(axis=1))
    tilted = np.kron(np.eye(3), np.sqrt(rates * rates.T) - escape)
    for last in range(3):
        for kind, (i, j) in enumerate(jumps):
            tilted[last * n + i, last * n + j] = 0
            tilted[last * n + i, kind * n + j] = (
                np.sqrt(rates[i, j] * rates[j, i]) * paid[last, kind]
            )
    end = start @ expm((rates - escape) * duration)
    unseen = [shares.min() if allowance else 1] * 2 + [1]
    return np.kron([0, 0, 1], np.sqrt(start)) @ expm(tilted * duration) @ np.kron(unseen, end**0.5)


def test_the_lead_over_the_opponent_is_a_bet():
    rng, means = np.random.default_rng(14), []
    for _ in range(200):
        rates = rate_matrix(random_network(rng))
        i, j = rng.choice(np.argwhere(rates > 0))
        jumps = [(i, j), (j, i)]
        if true_chances(rates, jumps).min() > 1e-9:  # the edge lies on a cycle
            start, shares = rng.dirichlet(np.ones(len(rates))), rng.dirichlet([1, 1], 2)
            means.append(exact_mean(rates, jumps, start, 10 ** rng.uniform(-1, 2), shares))
    assert len(means) > 100 and 0.5 < max(means) <= 1 + 1e-9


def test_it_needs_the_allowance_for_the_unseen_jump():
    ring = hd.models.ring(3, 1, 1)
    bet = rate_matrix(ring), [(0, 1), (1, 0)], ring.stationary, 2, np.array([[1, 9], [9, 1]]) / 10
    assert exact_mean(*bet) < 1 < exact_mean(*bet, allowance=False)
