"""Step 1: with a price on SAIDI, a dynamic programme finds the best plan of a zone exactly."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sap.exact.faults import NO_EFFECT, OUTSIDE, Choice, Effect, Faults, State
from sap.model.catalogue import SwitchType
from sap.search.watch import Stopped, Watch

# Python's dictionaries take some 300 bytes for each.
MAX_ZONE_STATES = 3_000_000

# Cost + price x SAIDI, or whatever else is to be least.
Value = Callable[[Effect], float]


@dataclass(frozen=True)
class Plan:
    """Some switches, and their effect together with that of the faults around them."""

    effect: Effect = NO_EFFECT
    switches: tuple[tuple[int, SwitchType], ...] = ()

    def __add__(self, other: "Plan") -> "Plan":
        return Plan(self.effect + other.effect, self.switches + other.switches)


def plan_of(i: int, choice: Choice) -> Plan:
    return Plan(choice.effect, ((i, choice.switch),) if choice.switch else ())


class ZoneProgramme:
    """`best[i][above]` is the least value of the subtree of i when its parent is in that state."""

    def __init__(self, faults: Faults, zone: Sequence[int], value: Value, watch: Watch) -> None:
        self.faults, self.zone, self.value = faults, zone, value
        self.children: dict[int, list[int]] = defaultdict(list)
        for i in zone[1:]:
            self.children[faults.problem.network.parent[i]].append(i)
        self.best: dict[int, dict[State, float]] = {}
        for i, states in reversed(self._states_above().items()):
            watch.check()
            self.best[i] = {
                above: min(self.value_of(i, choice) for choice in faults.choices(i, above))
                for above in states
            }

    def _states_above(self) -> dict[int, list[State]]:
        states, count = {self.zone[0]: [OUTSIDE]}, 0
        for i in self.zone:
            choices = (choice for above in states[i] for choice in self.faults.choices(i, above))
            reached = list(dict.fromkeys(choice.state for choice in choices))
            states |= dict.fromkeys(self.children[i], reached)
            if (count := count + len(states[i])) > MAX_ZONE_STATES:
                raise Stopped(
                    "A protection zone is too deep for the reference backend's memory, so the plan"
                    " is poor and the bound weak; use the fast backend."
                )
        return states

    def value_of(self, i: int, choice: Choice) -> float:
        """A choice at i, and the best that can follow it below."""
        below = sum(self.best[child][choice.state] for child in self.children[i])
        return self.value(choice.effect) + below

    def best_plan(self) -> Plan:
        """Follow the best choices from the head down."""
        plan, state_above = Plan(), {self.zone[0]: OUTSIDE}
        for i in self.zone:
            choices = {
                self.value_of(i, each): each for each in self.faults.choices(i, state_above[i])
            }
            choice = choices[min(choices)]
            plan += plan_of(i, choice)
            state_above |= dict.fromkeys(self.children[i], choice.state)
        return plan

    def regrets(self) -> dict[int, dict[State, float]]:
        """The outside pass: how far above the optimum is the best plan with each state above i."""
        regret = {self.zone[0]: {OUTSIDE: 0.0}}
        for i in self.zone:
            reached: dict[State, float] = defaultdict(lambda: math.inf)
            for above, so_far in regret[i].items():
                for choice in self.faults.choices(i, above):
                    extra = self.value_of(i, choice) - self.best[i][above]
                    reached[choice.state] = min(reached[choice.state], so_far + extra)
            regret |= dict.fromkeys(self.children[i], reached)
        return regret


def at_price(price: float) -> Value:
    """
    >>> at_price(1000)(Effect(objective=370, limited=-0.5))
    -130.0
    """
    return lambda effect: effect.objective + price * effect.limited


def best_plan(faults: Faults, value: Value, watch: Watch) -> Plan:
    """The plan of least value for the whole network, without the cost of its ties."""
    plans = (ZoneProgramme(faults, zone, value, watch).best_plan() for zone in faults.zones())
    return sum(plans, Plan())
