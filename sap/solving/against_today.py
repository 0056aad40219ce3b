"""The note on an answer that is worse than the installed switches."""

from collections.abc import Iterator

from sap.backends import Backend
from sap.extensions.limits import BUDGETS
from sap.model.catalogue import can_carry
from sap.remarks import Remark
from sap.search.aim import SAME_RELIABILITY, Aim
from sap.search.solution import Solution
from sap.solving.violations import missed_limits
from sap.wording import FIGURE_NAMES, figure_text

WORSE_THAN_TODAY = "worse-than-today"


def worse_than_today(solution: Solution, backend: Backend) -> Iterator[Remark]:
    """It is no fault of a plan to pay for a limit that today's switches miss. A budget is no such
    limit, since leaving things as they are takes no money."""
    problem = solution.aim.problem
    aim, installed = Aim(problem), problem.installed
    missed = missed_limits(problem, backend, installed)
    if problem.minimize == "price" or any(limit.figure not in BUDGETS for limit in missed):
        return
    today, planned = (aim.of_plan(plan, backend)[0] for plan in (installed, solution.switches))
    if planned <= today * (1 + SAME_RELIABILITY):
        return
    new, old = (
        figure_text(problem.minimize, each, problem.parameters.currency)
        for each in (planned, today)
    )
    text = f"This plan is worse than today: its {FIGURE_NAMES[problem.minimize]} is {new}"
    text += f", against {old} today."
    if not all(can_carry(switch, problem.current_a[i]) for i, switch in installed.items()):
        text += " Today's figure counts on overloaded switches, which no plan may have."
    if installed and not problem.keep_existing:
        text += " All switches were placed afresh; give --keep-existing to build on today's."
    yield Remark(WORSE_THAN_TODAY, text)
