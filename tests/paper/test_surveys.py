"""What chapter 6 says of the paper's Fig. 2, set by set."""

from itertools import combinations

import numpy as np

import hdlib as hd


def test_a_set_falls_short_on_the_torus_just_when_a_hidden_loop_winds_round():
    torus = hd.models.torus()
    for observed in hd.models.paper_torus_sample()[12]:
        share = hd.bounds(torus, observed).operational / torus.entropy_production
        hidden = [e for e, edge in enumerate(torus.edges) if edge not in observed]
        B, flow = torus.incidence[:, hidden], torus.current[hidden]
        # The part of the flow that lies in hidden loops. Only a loop that winds round holds any.
        winding = flow - np.linalg.pinv(B, rtol=1e-10) @ B @ flow
        assert (share < 0.95) == (np.abs(winding).max() > 1e-9)


def test_the_edge_sum_takes_over_sooner_with_more_screening():
    def wins(gamma, k):
        net = hd.models.paper_four_state(gamma)
        found = [hd.bounds(net, observed) for observed in combinations(net.edges, k)]
        return sum(b.edge_sum > b.hybrid for b in found)

    assert [wins(gamma, 4) for gamma in (0.1, 0.5)] == [1, 5]
    assert [wins(gamma, 1) for gamma in (0.1, 0.2, 0.3, 0.4, 0.5)] == [0] * 5
