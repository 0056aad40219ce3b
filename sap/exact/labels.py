"""Step 3: all plans within a margin of the bound, but for those that others beat on both counts.

For any plan, cost = bound + excess + price x (limit - SAIDI), where the excess is how far its
priced value lies above the best. So a feasible plan under bound + margin has an excess under the
margin, and so has every part of it.
"""

from collections.abc import Iterable

from sap.exact.faults import OUTSIDE, Faults, State
from sap.exact.tree_programme import Plan, Value, ZoneProgramme, plan_of
from sap.search.watch import Watch


def pareto_front(plans: Iterable[Plan]) -> list[Plan]:
    front: list[Plan] = []
    for plan in sorted(plans, key=lambda plan: (plan.effect.objective, plan.effect.limited)):
        if not front or plan.effect.limited < front[-1].effect.limited:
            front.append(plan)
    return front


def combined(fronts: Iterable[list[Plan]], value: Value, margin: float) -> list[Plan]:
    """One plan from each front, for parts that do not affect each other."""
    plans = [Plan()]
    for front in fronts:
        pairs = [one + other for one in plans for other in front]
        least = min((value(plan.effect) for plan in pairs), default=0.0)
        plans = pareto_front(plan for plan in pairs if value(plan.effect) <= least + margin)
    return plans


def zone_front(programme: ZoneProgramme, margin: float, watch: Watch) -> list[Plan]:
    """From the leaves up, through the states whose regret is within the margin."""
    regrets, value = programme.regrets(), programme.value
    fronts: dict[tuple[int, State], list[Plan]] = {}
    for i in reversed(programme.zone):
        watch.check()
        for above, regret in regrets[i].items():
            highest = programme.best[i][above] + margin - regret
            plans = []
            for choice in programme.faults.choices(i, above) if regret <= margin else ():
                below = (fronts.get((child, choice.state), []) for child in programme.children[i])
                plans += combined([[plan_of(i, choice)], *below], value, margin - regret)
            if plans:
                fronts[i, above] = pareto_front(p for p in plans if value(p.effect) <= highest)
    return fronts[programme.zone[0], OUTSIDE]


def plans_within(faults: Faults, value: Value, margin: float, watch: Watch) -> list[Plan]:
    programmes = (ZoneProgramme(faults, zone, value, watch) for zone in faults.zones())
    return combined((zone_front(each, margin, watch) for each in programmes), value, margin)
