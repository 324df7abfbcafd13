"""A Markov jump network and its steady state: density, current, traffic, dissipation."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._common.display import Tabular
from ._common.validate import Edge, Edges
from ._exact.costs import schnakenberg
from ._exact.graph import spanning_tree
from ._exact.rates import matrix_rates, read_rates, steady_rates
from ._exact.steady import SteadyState

__all__ = ["Network"]


class Network(Tabular):
    r"""An irreducible Markov jump process in which every transition has a reverse.

    On the edge :math:`i \to j`, with one-way fluxes :math:`q_{ij} = p_i w_{ij}`, the current is
    :math:`K_e = q_{ij} - q_{ji}` and the traffic is :math:`T_e = q_{ij} + q_{ji}`.
    A network does not change once it is built, and its arrays are read-only.

    A pair of states has one edge. If two reactions join them, a dict keeps only the second, and
    summing their rates hides the loop that they form. Unroll it, as in the last example: make two
    copies of every state, and let one of the two reactions lead from each copy to the other.
    Observe both copies of an observed reaction. The dissipation and the long-time bounds are exact.

    Parameters
    ----------
    rates : mapping
        ``{(source, target): rate}``. States are any hashable labels. Two opposite rates of
        zero mean that there is no edge. At most 2,000 states and 5,000 edges.
    states : sequence, optional
        The order of the states. By default, the order in which ``rates`` first names them.

    Attributes
    ----------
    states, edges : tuple
        The labels, and the pairs of labels. An edge points the way it was first named.
    cycle_rank : int
        The number of independent cycles, :math:`r = |\mathcal{E}| - N + 1`.
    stationary : ndarray
        The steady-state probabilities :math:`p`, in the order of ``states``.
    current, traffic, edge_dissipation : ndarray
        :math:`K_e`, :math:`T_e` and :math:`\sigma_e = K_e \ln(q_{ij}/q_{ji})`, in the order of
        ``edges``. A current within rounding error of detailed balance is exactly zero.
    entropy_production : float
        :math:`\sigma = \sum_e \sigma_e`, in :math:`k_B` per unit time.

    Examples
    --------
    >>> import hdlib as hd
    >>> net = hd.Network({("A", "B"): 2, ("B", "C"): 2, ("C", "A"): 2,
    ...                   ("B", "A"): 1, ("C", "B"): 1, ("A", "C"): 1})
    >>> net.current.round(4)
    array([0.3333, 0.3333, 0.3333])
    >>> round(net.entropy_production, 4)  # ln 2
    0.6931

    An enzyme binds at the rate 10 and unbinds at 1. Product leaves at 5, and returns at 0.1.

    >>> rates = {}
    >>> for E, ES, next_E in [("E1", "ES1", "E2"), ("E2", "ES2", "E1")]:
    ...     rates |= {(E, ES): 10, (ES, E): 1, (ES, next_E): 5, (next_E, ES): 0.1}
    >>> round(hd.Network(rates).entropy_production, 4)
    19.2614
    """

    def __init__(
        self, rates: Mapping[Edge, float], *, states: Sequence[Hashable] | None = None
    ) -> None:
        self.states, self._rates = read_rates(rates, states)
        self._steady = steady = SteadyState(self.states, self._rates)
        self.edges = steady.edges
        self.cycle_rank = len(self.edges) - len(self.states) + 1
        self.stationary = steady.stationary
        self.current, self.traffic = steady.current, steady.traffic
        self.edge_dissipation = schnakenberg(steady.current, steady.forward, steady.backward)
        self.entropy_production = float(self.edge_dissipation.sum())
        for array in (self.stationary, self.current, self.traffic, self.edge_dissipation):
            array.flags.writeable = False

    @classmethod
    def from_matrix(cls, matrix: ArrayLike, states: Sequence[Hashable] | None = None) -> "Network":
        """Build a network from a matrix whose entry ``[i, j]`` is the rate from i to j.

        The diagonal is either zero or makes each row sum to zero. States are numbered from 0
        unless ``states`` names them.

        Examples
        --------
        >>> Network.from_matrix([[0, 3], [1, 0]], states=["open", "shut"]).stationary
        array([0.25, 0.75])
        """
        labels, rates = matrix_rates(matrix, states)
        return cls(rates, states=labels)

    @classmethod
    def from_steady_state(
        cls,
        stationary: Mapping[Any, float],
        current: Mapping[Edge, float],
        traffic: Mapping[Edge, float],
    ) -> "Network":
        r"""Build the network with given :math:`(p, K, T)`: :math:`w_{ij} = (T_e + K_e)/2p_i`.

        Parameters
        ----------
        stationary : mapping
            ``{state: probability}``, summing to one.
        current, traffic : mapping
            ``{edge: value}``, on the same edges. The currents must balance at every state.

        Examples
        --------
        >>> edges = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> net = Network.from_steady_state({"A": 0.5, "B": 0.25, "C": 0.25},
        ...                                 dict.fromkeys(edges, 1), dict.fromkeys(edges, 3))
        >>> net.rates["A", "B"], net.rates["B", "A"]
        (4.0, 4.0)
        """
        return cls(steady_rates(stationary, current, traffic), states=list(stationary))

    @property
    def rates(self) -> dict[Edge, float]:
        """A copy of the rates. ``Network(net.rates | changes)`` builds a variant."""
        return dict(self._rates)

    @property
    def generator(self) -> np.ndarray:
        """The generator :math:`L`: rates off the diagonal, and rows that sum to zero."""
        return self._steady.generator

    @property
    def incidence(self) -> np.ndarray:
        """The incidence matrix :math:`B`: -1 where an edge leaves a state, +1 where it arrives."""
        identity = np.eye(len(self.states))
        return identity[:, self._steady.heads] - identity[:, self._steady.tails]

    @property
    def cycle_basis(self) -> np.ndarray:
        """A matrix :math:`C` of ``cycle_rank`` independent cycles, one a column: :math:`BC = 0`.

        It depends on the order of the edges and not on their rates.
        """
        order = np.arange(len(self.edges))
        return spanning_tree(self._steady.tails, self._steady.heads, order, 0).cycles.astype(float)

    def selection(self, observed: Edges | None) -> np.ndarray:
        r"""The matrix :math:`P_\mathcal{O}` that picks the observed edges, with their signs.

        Examples
        --------
        >>> import hdlib as hd
        >>> hd.models.ring().selection([(1, 2), (1, 3)])
        array([[ 1.,  0.,  0.],
               [ 0.,  0., -1.]])
        """
        index, sign = self._steady.locate(observed)
        matrix = np.zeros((len(index), len(self.edges)))
        matrix[range(len(index)), index] = sign
        return matrix

    def _rows(self) -> list[tuple[str, object]]:
        return [
            ("states", len(self.states)),
            ("edges", len(self.edges)),
            ("cycle rank", self.cycle_rank),
            ("entropy production", self.entropy_production),
        ]


def steady_state(net: Network) -> SteadyState:
    """The network as arrays, for the library's own use: it is no part of the public interface."""
    if not isinstance(net, Network):
        raise TypeError(f"net must be a Network, not {type(net).__name__}")
    return net._steady  # noqa: SLF001  (the class is this module's own)
