"""Bounds on hidden dissipation from observed currents.

The paper is in three short modules. Read these:

- ``network``: from the rates to the steady state, the currents and the entropy production;
- ``geometry``: the traffic metric, the covariance, the completion and screening;
- ``dissipation``: the bounds.

Their code avoids rounding errors, and so does not look like the formulas. The examples of
``traffic_metric``, ``current_covariance``, ``complete``, ``screening_fraction`` and ``bounds`` type
in the paper's formulas, and get the same numbers. ``models`` has the paper's networks, and
``estimation`` its recipe for a record.

You can ignore the rest until you have data. ``jumps``, ``simulation`` and ``reading`` make records.
``certificate``, ``total`` and ``transitions`` analyse them, in ways that go beyond the paper.
Modules that start with an underscore are private, and hold no idea that the book teaches.

The public interface is the names below, with the modules ``models``, ``plotting``, ``widgets``
and ``checks``. The last three need Matplotlib or IPython, so import them by name.
"""

from . import models
from .certificate import Certificate, certify
from .dissipation import Bounds, bounds, bounds_from_moments
from .estimation import Estimate, estimate
from .geometry import (
    Completion,
    complete,
    current_covariance,
    density_operator,
    is_cycle_observing,
    screening_fraction,
    traffic_metric,
)
from .jumps import Jumps
from .network import Network
from .reading import read_jumps
from .simulation import simulate
from .total import TotalCertificate, certify_total
from .transitions import TransitionBound, transition_bound

__version__ = "0.4.0"

__all__ = [
    "Bounds",
    "Certificate",
    "Completion",
    "Estimate",
    "Jumps",
    "Network",
    "TotalCertificate",
    "TransitionBound",
    "bounds",
    "bounds_from_moments",
    "certify",
    "certify_total",
    "complete",
    "current_covariance",
    "density_operator",
    "estimate",
    "is_cycle_observing",
    "models",
    "read_jumps",
    "screening_fraction",
    "simulate",
    "traffic_metric",
    "transition_bound",
]
