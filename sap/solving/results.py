"""What `evaluate` and `solve` return."""

from dataclasses import dataclass, field, replace

from sap.model import objective
from sap.model.indices import Indices, asai, caidi
from sap.model.problem import Problem, Switches
from sap.search.solution import Solution

# The numbers of an evaluation, named alike in Python and in JSON.
FIGURES = (
    *("saidi", "saifi", "caidi", "asai", "ens_kwh"),
    *("ens_cost", "switch_cost", "tie_cost", "total_cost", "saidi_limit"),
)


@dataclass(frozen=True, kw_only=True)
class PlacedSwitch:
    """One switch of a plan. `current_a` is None where the network has no voltage."""

    arc: str
    from_node: str
    to_node: str
    type: str
    current_a: float | None
    annual_cost: float


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """A plan's indices, in hours and interruptions a year, and its yearly costs.

    `saifi` and `caidi` are None where the data does not determine them. `notes` are the
    assumptions that were made.
    """

    saidi: float
    saifi: float | None
    caidi: float | None
    asai: float
    ens_kwh: float
    ens_cost: float
    switch_cost: float
    tie_cost: float
    total_cost: float
    saidi_limit: float
    violations: tuple[str, ...]
    switches: tuple[PlacedSwitch, ...] = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def plan(self) -> dict[str, str]:
        """For each arc with a switch, the name of its type."""
        return {switch.arc: switch.type for switch in self.switches}


@dataclass(frozen=True, kw_only=True)
class Result(Evaluation):
    """The plan that a method found. `status` is "optimal" if it is proven within the asked gap.

    `history` is the memetic algorithm's best cost at the start and after each generation.
    """

    method: str
    status: str
    lower_bound: float | None
    gap: float | None
    seconds: float = field(compare=False)
    history: tuple[float, ...] = field(repr=False)


def evaluation_of(problem: Problem, switches: Switches, indices: Indices) -> Evaluation:
    nodes, parameters = problem.network.nodes, problem.parameters
    knows_saifi = problem.knows_failure_rates
    switch_cost = objective.switch_cost(problem, switches)
    return Evaluation(
        saidi=indices.saidi,
        saifi=indices.saifi if knows_saifi else None,
        caidi=caidi(indices) if knows_saifi else None,
        asai=asai(indices),
        ens_kwh=indices.ens_kwh,
        ens_cost=indices.ens_cost,
        switch_cost=switch_cost,
        tie_cost=objective.tie_cost(problem),
        total_cost=indices.ens_cost + switch_cost,
        saidi_limit=problem.saidi_limit,
        violations=tuple(objective.violations(problem, switches, indices.saidi)),
        switches=tuple(
            PlacedSwitch(
                arc=nodes[i].arc,
                from_node=nodes[i].parent or "",
                to_node=nodes[i].name,
                type=switch.name,
                current_a=problem.current_a[i],
                annual_cost=objective.annual_cost(switch, parameters),
            )
            for i, switch in sorted(switches.items())
        ),
        notes=problem.notes,
        warnings=problem.warnings,
    )


def result_of(
    evaluation: Evaluation, solution: Solution, method: str, gap: float, seconds: float
) -> Result:
    aim, bound, proven_gap = solution.aim, solution.lower_bound, None
    cost = evaluation.total_cost
    if aim.problem.budget:
        cost, _ = aim.of_outages(evaluation.saidi, evaluation.ens_kwh, evaluation.ens_cost)
    if bound is not None:
        # The search and the evaluation sum the same cost in different orders.
        bound = cost if solution.is_within(0) else min(max(0.0, bound - aim.most_added), cost)
        proven_gap = (cost - bound) / cost if cost else 0.0
    return Result(
        **vars(replace(evaluation, notes=(*evaluation.notes, *solution.notes))),
        method=method,
        status="optimal" if solution.is_within(gap) else "feasible",
        lower_bound=bound,
        gap=proven_gap,
        seconds=seconds,
        history=tuple(solution.history),
    )
