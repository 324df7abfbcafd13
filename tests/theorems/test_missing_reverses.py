"""Chapter 11: the survey's result on long driven cycles survives the opposite rule for reverses.

The chapter counts a reverse that was never seen as seen once. Here it adds nothing.
"""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import hdlib as hd


def strict_estimate(record):
    seen = list(zip(record.edge.tolist(), record.direction.tolist(), strict=True))
    singles, pairs, total = Counter(seen), Counter(pairwise(seen)), 0
    for (a, b), n in pairs.items():
        a_bar, b_bar = (a[0], -a[1]), (b[0], -b[1])
        if mirror := pairs[b_bar, a_bar]:
            total += n * np.log(n / singles[a] / (mirror / singles[a_bar]))
    return total / record.duration


def driven_ring(rng):
    rates = {}
    for i in range(20):
        j = (i + 1) % 20
        rates[i, j], rates[j, i] = 10 ** rng.random(2) * [10, 1]
    while len(rates) < 44:
        i, j = rng.choice(20, 2, replace=False).tolist()
        if (i, j) not in rates:
            rates[i, j], rates[j, i] = 10 ** rng.random(2)
    return hd.Network(rates)


def test_the_rules_agree_if_no_reverse_is_missing():
    record = hd.simulate(hd.models.four_state(), 20_000, [("A", "B"), ("C", "D")], rng=11)
    assert strict_estimate(record) == pytest.approx(hd.transition_bound(record).value, rel=0.01)


def test_the_papers_bound_still_wins_on_long_driven_cycles():
    rng, wins = np.random.default_rng(12), 0
    for k in range(40):
        net = driven_ring(rng)
        observed = [net.edges[e] for e in rng.choice(22, 1 + k % 2, replace=False)]
        record = hd.simulate(net, 1e5 / net.traffic.sum(), observed, rng=rng)
        paper = hd.estimate(record, record.duration / max(np.sqrt(len(record.times)), 10))
        order, sigma = max(strict_estimate(record), paper.edge_sum), net.entropy_production
        wins += abs(paper.operational - sigma) < abs(order - sigma)
    assert wins > 28
