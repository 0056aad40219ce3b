"""What the command line needs beside the functions: choices, defaults, and the types it prints."""

from sap.analysis.advice import Advice
from sap.analysis.audit import NO_TIME_FOR_ADVICE, Audit
from sap.analysis.claims import KEYS as CLAIM_KEYS
from sap.analysis.claims import Finding
from sap.analysis.curves import BY, DEFAULT_POINTS, INTERRUPTED, CountPoint, Curve, SaidiPoint
from sap.analysis.explanation import Explanation, FaultExplanation, SectorRow
from sap.backends import BACKENDS, Backend, get_backend
from sap.formats.own.study_file import Study, read_study
from sap.memetic.settings import LOCAL_SEARCHES, MemeticSettings
from sap.model.budget import MINIMIZED
from sap.model.errors import InfeasibleError, InputError, SapError
from sap.model.network import Network
from sap.model.problem import Problem
from sap.search.watch import Progress
from sap.solving.display import priced
from sap.solving.methods import DEFAULT_GAP, METHODS
from sap.solving.results import Evaluation, Result
from sap.solving.rows import PlacedSwitch, SwitchChange

__all__ = [
    "BACKENDS",
    "BY",
    "CLAIM_KEYS",
    "DEFAULT_GAP",
    "DEFAULT_POINTS",
    "INTERRUPTED",
    "LOCAL_SEARCHES",
    "METHODS",
    "MINIMIZED",
    "NO_TIME_FOR_ADVICE",
    "Advice",
    "Audit",
    "Backend",
    "CountPoint",
    "Curve",
    "Evaluation",
    "Explanation",
    "FaultExplanation",
    "Finding",
    "InfeasibleError",
    "InputError",
    "MemeticSettings",
    "Network",
    "PlacedSwitch",
    "Problem",
    "Progress",
    "Result",
    "SaidiPoint",
    "SapError",
    "SectorRow",
    "Study",
    "SwitchChange",
    "get_backend",
    "priced",
    "read_study",
]
