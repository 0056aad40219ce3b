"""Keeping the installed switches, where the paper places all of them afresh."""

from sap.errors import InfeasibleError
from sap.model.catalogue import can_carry
from sap.model.problem import PaperProblem
from sap.network.plan import Choices


def replacements(problem: PaperProblem, i: int, has_budget: bool) -> Choices:
    """An installed switch stays, or gives way to a better kind or to a larger one of its kind."""
    kept, current_a = problem.installed[i], problem.current_a[i]
    better = [
        switch
        for switch in problem.parameters.switch_types
        if (switch.kind.acts, switch.capacity_a) > (kept.kind.acts, kept.capacity_a)
    ]
    adequate = [switch for switch in (kept, *better) if can_carry(switch, current_a)]
    if not adequate:
        raise InfeasibleError(
            f"the {kept.name} on arc {problem.network.nodes[i].arc} cannot be kept: the arc carries"
            f" {current_a:.1f} A, and no type that may replace it is rated for that"
        )
    # Eq. (8) pays for a kept switch like a new one, but a budget does not.
    adequate.sort(key=lambda switch: -1 if has_budget and switch == kept else switch.price)
    return Choices(tuple(adequate), required=True)
