"""The Lagrange multiplier that gives the highest lower bound."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from sap.exact.effects import NO_EFFECT, Effect, PartialPlan

# Rounding in a Lagrangian value, as a share of it.
NOISE = 1e-13
MAX_PASSES = 100

# For some factors and a margin: the undominated plans whose value is within it of the best.
Search = Callable[[Sequence[float], float], list[PartialPlan]]


class Relaxation(NamedTuple):
    """The best plan at some multipliers, which follow 1 in `factors`, and the bound it proves."""

    factors: list[float]
    plan: PartialPlan
    bound: float
    noise: float


def relaxed(search: Search, multipliers: Sequence[float], allowed: Sequence[float]) -> Relaxation:
    """A feasible plan's objective is at least objective + multiplier x (limited figure - limit),
    and no plan has that below the bound."""
    factors = [1.0, *multipliers]
    plan = min(search(factors, 0.0), key=lambda plan: plan.effect.value(factors))
    value, credit = plan.effect.value(factors), Effect(allowed).value(multipliers)
    return Relaxation(factors, plan, value - credit - NOISE * value, NOISE * value)


def search_multipliers(search: Search, allowed: Sequence[float]) -> Iterator[Relaxation]:
    """Raise the multiplier until a plan is feasible. Then try where the lines of the last
    infeasible and the last feasible plan cross, until no plan lies below both."""
    multiplier, over, within = 0.0, NO_EFFECT, NO_EFFECT
    for _ in range(MAX_PASSES):
        yield (found := relaxed(search, [multiplier] * len(allowed), allowed))
        effect, factors = found.plan.effect, found.factors
        if over and within and effect.value(factors) >= over.value(factors) - found.noise:
            return
        if allowed and effect[1] > allowed[0]:
            over = effect
        else:
            within = effect
        if not over:
            return
        if within:
            multiplier = max(0.0, (within[0] - over[0]) / (over[1] - within[1]))
        else:
            multiplier = 4 * multiplier or (over[0] or 1.0) / over[1]
