"""`problem`, and how the other functions come by their problem and their plan."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypedDict, TypeVar

from sap.api.loading import parameters_of, warn_caller
from sap.backends import Backend, get_backend
from sap.errors import InputError, require_count, require_flag, require_type
from sap.extensions.problem import Problem
from sap.formats.own.area_limits import read_limits
from sap.formats.own.dg_scenario import read_dg_scenario
from sap.formats.own.plan import read_plan, switches_of
from sap.formats.text.files import FilePath
from sap.formats.text.rows_in_code import are_rows
from sap.model.parameters import Parameters
from sap.network.forest import Network
from sap.network.plan import Plan
from sap.network.validation import validated
from sap.solving.prepare import prepare
from sap.solving.random_dg import random_dg
from sap.solving.results import Evaluation, Origin
from sap.solving.rows import PlacedSwitch

E = TypeVar("E", bound=Evaluation)
# An iterable is the rows of a table, such as a DataFrame, or the switches of a result.
GivenPlan = Mapping[str, str] | FilePath | Evaluation | Iterable[Any] | None
GivenDG = Mapping[str, float] | FilePath | Iterable[Any] | None
GivenLimits = Mapping[str, Mapping[str, float]] | FilePath | Iterable[Any] | None


class ProblemKeywords(TypedDict, total=False):
    """The keywords of `evaluate` that state the problem."""

    saidi_limit: float | None
    saidi_reduction: float | None
    calibrate_saidi: float | None
    dg: GivenDG
    dg_share: float | None
    seed: int
    both_ends: bool
    transfer: bool
    saifi_limit: float | None
    limits: GivenLimits
    parameters: Parameters | FilePath | None


class AllProblemKeywords(ProblemKeywords, total=False):
    """With those that state what a search is to find. `check` and the commands follow this list."""

    keep_existing: bool
    place_ties: bool
    budget: float | None
    max_switches: int | None
    minimize: str | None


def problem(
    network: Network,
    *,
    saidi_limit: float | None = None,
    saidi_reduction: float | None = None,
    calibrate_saidi: float | None = None,
    dg: GivenDG = None,
    dg_share: float | None = None,
    seed: int = 0,
    both_ends: bool = False,
    keep_existing: bool = False,
    budget: float | None = None,
    max_switches: int | None = None,
    minimize: str | None = None,
    parameters: Parameters | FilePath | None = None,
    backend: str = "fast",
    transfer: bool = False,
    saifi_limit: float | None = None,
    limits: GivenLimits = None,
    place_ties: bool = False,
) -> Problem:
    """A network with its failure rates, currents and limit worked out.

    The other functions take it in place of a network and these keywords, and are then much quicker.
    It is also what the functions of docs/paper.md take.
    """
    return recipe(
        network,
        backend,
        saidi_limit=saidi_limit,
        saidi_reduction=saidi_reduction,
        calibrate_saidi=calibrate_saidi,
        dg=dg,
        dg_share=dg_share,
        seed=seed,
        both_ends=both_ends,
        transfer=transfer,
        saifi_limit=saifi_limit,
        limits=limits,
        place_ties=place_ties,
        parameters=parameters,
        keep_existing=keep_existing,
        budget=budget,
        max_switches=max_switches,
        minimize=minimize,
    )()


def recipe(
    network: Network,
    backend: str,
    *,
    dg: GivenDG = None,
    dg_share: float | None = None,
    seed: int = 0,
    parameters: Parameters | FilePath | None = None,
    transfer: bool = False,
    limits: GivenLimits = None,
    **options: Any,
) -> Callable[[], Problem]:
    """A call that gives the problem, and the same one later on: the files are read here."""
    if not isinstance(network, Network):
        raise InputError(f"expected a network from sap.load, not a {type(network).__name__}")
    if parameters is None and network.was_loaded_with_parameters:
        warn_caller(
            "the parameters that were given to sap.load are not kept, so the defaults are used;"
            " give parameters= here as well"
        )
    for name, value in {"transfer": transfer, **options}.items():
        if AllProblemKeywords.__annotations__.get(name) is bool:
            require_flag(name, value)
    engine, network = get_backend(backend), validated(network)
    scenario = _scenario(network, dg, dg_share, seed)
    given = parameters_of(parameters)
    if transfer:
        given = replace(given or Parameters(), transfer=True)
    options["limits"] = () if limits is None else read_limits(limits, network)
    return partial(prepare, network, engine, dg=scenario, parameters=given, **options)


def _scenario(
    network: Network, dg: GivenDG, share: float | None, seed: int
) -> dict[str, float] | None:
    if not are_rows(dg):
        require_type("dg", dg, Mapping, str, os.PathLike)
    if share is not None:
        if dg is not None:
            raise InputError("give dg or dg_share, not both")
        require_count("seed", seed)
        return random_dg(network, share, int(seed))
    if dg is None:
        return None
    return dict(dg) if isinstance(dg, Mapping) else read_dg_scenario(dg, network)


class Call:
    """The problem and the backend of one call of a public function."""

    def __init__(
        self,
        network: Network | Problem,
        backend: str,
        options: Mapping[str, Any],
        known: type = ProblemKeywords,
        **more: Any,
    ) -> None:
        for name in options.keys() - known.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {name!r}")
        self.backend: Backend = get_backend(backend)
        self._is_shared, stated = isinstance(network, Problem), {**options, **more}
        if isinstance(network, Problem):
            _refuse_to_restate(stated)
            self.again: Callable[[], Problem] = lambda: network
        else:
            self.again = recipe(network, backend, **stated)
        self.problem = self.again()

    def expect_a_proof(self) -> None:
        if warning := self.backend.beyond_reach(self.problem):
            warn_caller(warning)

    def finished(self, result: E) -> E:
        """A problem takes megabytes, so one that was made for this call alone is let go."""
        return result if self._is_shared else replace(result, made_from=Origin(self.again))


def _refuse_to_restate(options: Mapping[str, Any]) -> None:
    given = [name for name, value in options.items() if value is not None and value is not False]
    if given := [name for name in given if name != "seed"]:
        raise InputError(f"the problem is already stated; give {', '.join(given)} to sap.problem")


def plan_switches(problem: Problem, plan: GivenPlan) -> Plan:
    """Where ties are placed afresh, a budget pays for those that stay too, so they are listed."""
    listed = _listed_switches(problem, plan)
    is_afresh = problem.place_ties and not problem.keep_existing and plan is not None
    return {**problem.installed_on_ties, **listed} if is_afresh else listed


def _listed_switches(problem: Problem, plan: GivenPlan) -> Plan:
    if plan is None:
        return dict(problem.installed)
    if isinstance(plan, Evaluation):
        plan = plan.plan
    elif isinstance(plan, tuple | list) and all(isinstance(s, PlacedSwitch) for s in plan):
        plan = {switch.arc: switch.type for switch in plan}
    if isinstance(plan, Mapping):
        return _named_switches(problem, plan)
    if isinstance(plan, str | os.PathLike) or are_rows(plan):
        return read_plan(plan, problem.network, problem.parameters)
    raise InputError(f"plan must be a Mapping or str or PathLike, not a {type(plan).__name__}")


def _named_switches(problem: Problem, plan: Mapping[str, str]) -> Plan:
    """Names that are spelt as the network and the catalogue spell them need no further look."""
    with suppress(KeyError, TypeError):
        nodes = map(problem.network.index_of_arc.__getitem__, plan)
        types = map({s.name: s for s in problem.parameters.catalogue}.__getitem__, plan.values())
        return dict(zip(nodes, types, strict=True))
    return switches_of(plan, problem.network, problem.parameters)
