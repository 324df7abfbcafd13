"""What the browser needs to know of a machine: its rates, its layout and its exact values."""

from collections.abc import Mapping
from typing import Any

from ..._common.validate import Edge, Edges
from ...dissipation import bounds
from ...network import Network, steady_state
from ..network import layout, state_text

MAX_STATES, MAX_EDGES = 25, 100
JUMPS_IN_BLOCK = 50


def describe(
    net: Network, observed: Edges | None, labels: Mapping[Edge, str], fuel: Edges
) -> dict[str, Any]:
    """The ``Model`` of ``simulation.js``."""
    steady = steady_state(net)
    if len(net.states) > MAX_STATES or len(net.edges) > MAX_EDGES:
        raise ValueError(
            f"a network of {len(net.states):,} states and {len(net.edges):,} edges is too large "
            f"to draw; the limit is {MAX_STATES} states and {MAX_EDGES} edges. "
            "hd.simulate can run it"
        )

    def jumps(edges: Edges | None) -> list[dict[str, Any]]:
        places, signs = steady.locate(edges)
        return [{"edge": int(e), "sign": int(s)} for e, s in zip(places, signs, strict=True)]

    texts = {
        jump["edge"]: str(text) for jump, text in zip(jumps(labels), labels.values(), strict=True)
    }
    block = float(f"{JUMPS_IN_BLOCK / net.traffic.sum():.0e}")
    seen = jumps(observed)
    for jump in seen:
        pair = net.edges[jump["edge"]][:: jump["sign"]]
        jump["name"] = texts.get(jump["edge"], "–".join(map(state_text, pair)))
        jump["limit"] = bounds(net, [pair], window=block).covariance_term
    return {
        "states": [state_text(state) for state in net.states],
        "places": layout(net).round(4).tolist(),
        "stationary": net.stationary.tolist(),
        "edges": [
            {
                "ends": [int(steady.tails[e]), int(steady.heads[e])],
                "rates": [steady.rate_forward[e], steady.rate_backward[e]],
                "label": texts.get(e, ""),
            }
            for e in range(len(net.edges))
        ],
        "observed": seen,
        "fuel": jumps(fuel),
        "sigma": net.entropy_production,
        "block": block,
    }
