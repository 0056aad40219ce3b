"""Section 3 and Table 1: how long sector k is without supply after a fault in sector l."""

from enum import Enum

from sap.model.sectors import Sector, can_island


class Outcome(Enum):
    """What a fault means for a sector."""

    UNAFFECTED = "not below the protection that trips"
    REMOTE = "back when an RCS has isolated the fault"
    SWITCHED = "back when the fault is located and a switch opened"
    ISLAND = "fed by its own DG when the fault is located"
    FAULTED = "holds the fault and waits for the repair"
    CUT_OFF = "below the fault and waits for the repair"


def outcome(k: Sector, l: Sector) -> Outcome:
    """Where sector k lies, seen from a fault in sector l."""
    if k.head not in l.below_trip:
        return Outcome.UNAFFECTED
    if k.head not in l.below_remote:
        return Outcome.REMOTE
    if k.head not in l.below:
        return Outcome.SWITCHED
    if k is l:
        return Outcome.FAULTED
    return Outcome.ISLAND if can_island(k.dg_kw, k.load_kw) else Outcome.CUT_OFF


def duration(outcome: Outcome, locate_h: float, repair_h: float, remote_h: float) -> float:
    """Table 1: the hours that an outcome lasts, given t_d, t_r and t_remote.

    >>> [duration(each, locate_h=1, repair_h=3, remote_h=0.1) for each in Outcome]
    [0.0, 0.1, 1, 1, 4, 4]
    """
    match outcome:
        case Outcome.UNAFFECTED:
            return 0.0
        case Outcome.REMOTE:
            return remote_h
        case Outcome.SWITCHED | Outcome.ISLAND:
            return locate_h
        case Outcome.FAULTED | Outcome.CUT_OFF:
            return locate_h + repair_h


def restoration_time(k: Sector, l: Sector, remote_h: float) -> float:
    """t_kl: the hours that sector k is out after the average fault in sector l."""
    return duration(outcome(k, l), l.locate_h, l.repair_h, remote_h)
