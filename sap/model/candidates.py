"""Eqs. (10) and (11): the arcs that can take a switch, and what each of them may hold."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property

from sap.model.catalogue import CURRENT_TOLERANCE_A, FORBIDDEN, SwitchType, can_carry
from sap.model.errors import InfeasibleError
from sap.model.problem import Problem, Switches, installed_type


@dataclass(frozen=True, eq=False)
class Options:
    """The adequate types for one arc, cheapest first. A `required` arc cannot stay empty."""

    types: tuple[SwitchType, ...]
    required: bool = False

    @cached_property
    def manual(self) -> SwitchType | None:
        return next((switch for switch in self.types if not switch.remote), None)

    @cached_property
    def remote(self) -> SwitchType | None:
        return next((switch for switch in self.types if switch.remote), None)

    @cached_property
    def worthwhile(self) -> tuple[SwitchType | None, ...]:
        """Types of one kind restore alike, so only the cheapest of each can be optimal."""
        switches = tuple(switch for switch in (self.manual, self.remote) if switch)
        return switches if self.required else (None, *switches)


def candidates(problem: Problem) -> dict[int, Options]:
    """For each node whose feeding arc can take a switch, its options, in the order of the nodes."""
    catalogue = sorted(problem.parameters.catalogue, key=lambda switch: switch.price)
    # Arcs with currents between the same two ratings share their options.
    ratings = sorted({switch.capacity_a + CURRENT_TOLERANCE_A for switch in catalogue})
    shared = [Options(tuple(s for s in catalogue if can_carry(s, rating))) for rating in ratings]
    found = {}
    for i, node in enumerate(problem.network.nodes):
        if problem.keep_existing and node.has_switch:
            found[i] = _replacements(problem, i)
        elif not node.trips and node.device != FORBIDDEN:
            band = bisect_left(ratings, problem.current_a[i] or 0.0)
            if band < len(ratings):
                found[i] = shared[band]
    return found


def _replacements(problem: Problem, i: int) -> Options:
    """An installed switch stays, or gives way to an RCS or to a larger one of its kind."""
    node, current_a = problem.network.nodes[i], problem.current_a[i]
    kept = installed_type(node, problem.parameters)
    better = [
        switch
        for switch in problem.parameters.catalogue
        if (switch.remote and not kept.remote)
        or (switch.remote == kept.remote and switch.capacity_a > kept.capacity_a)
    ]
    adequate = [switch for switch in (kept, *better) if can_carry(switch, current_a)]
    if not adequate:
        raise InfeasibleError(
            f"the {kept.name} on arc {node.arc} cannot be kept: the arc carries {current_a:.1f} A,"
            " and no type that may replace it is rated for that"
        )
    # Eq. (8) pays for a kept switch like a new one, but a budget does not.
    adequate.sort(key=lambda switch: -1 if problem.budget and switch == kept else switch.price)
    return Options(tuple(adequate), required=True)


def purchase_price(problem: Problem, i: int, switch: SwitchType) -> float | None:
    """What a budget pays for a switch on the arc into node i, or None if it is kept."""
    node = problem.network.nodes[i]
    is_kept = problem.keep_existing and node.device.casefold() == switch.name.casefold()
    return None if is_kept else switch.price


def fewest_switches(problem: Problem) -> Switches:
    """Only the switches that must be kept."""
    return {i: arc.types[0] for i, arc in candidates(problem).items() if arc.required}


def fully_switched(problem: Problem) -> Switches:
    """Section 4.6: the plan behind SAIDI_min, with the best adequate switch on every candidate."""
    return {i: arc.remote or arc.types[0] for i, arc in candidates(problem).items()}


def manual_switches(problem: Problem) -> Switches:
    """The cheapest adequate manual switch of every arc that can take one."""
    return {i: arc.manual for i, arc in candidates(problem).items() if arc.manual}
