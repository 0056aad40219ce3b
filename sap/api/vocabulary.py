"""The choices and defaults that the command line offers, and the names that it reads results by."""

from sap.analysis.claims import KEYS as CLAIM_KEYS
from sap.analysis.curves import BY, DEFAULT_POINTS
from sap.backends import BACKENDS
from sap.extensions.limits import MINIMIZED
from sap.memetic.settings import LOCAL_SEARCHES
from sap.network.devices import NO_DEVICE
from sap.solving.against_today import WORSE_THAN_TODAY
from sap.solving.methods import DEFAULT_GAP, METHODS
from sap.solving.results import value_of
from sap.solving.tie_changes import tie_steps

__all__ = [
    "BACKENDS",
    "BY",
    "CLAIM_KEYS",
    "DEFAULT_GAP",
    "DEFAULT_POINTS",
    "LOCAL_SEARCHES",
    "METHODS",
    "MINIMIZED",
    "NO_DEVICE",
    "WORSE_THAN_TODAY",
    "tie_steps",
    "value_of",
]
