"""The Python interface: load, evaluate, solve."""

import os
from collections.abc import Mapping

from sap.backends import get_backend
from sap.formats.networks import load_network
from sap.formats.own.dg_scenario import read_dg_scenario
from sap.formats.own.plan import read_plan, switches_of
from sap.formats.text.files import FilePath
from sap.memetic.settings import MemeticSettings
from sap.model.errors import require_type
from sap.model.network import Network
from sap.model.parameters import Parameters
from sap.model.problem import Problem, Switches, installed_switches
from sap.search.watch import Watch
from sap.solving.methods import DEFAULT_GAP, evaluate_switches, solve_problem
from sap.solving.prepare import prepare
from sap.solving.results import Evaluation, Result


def load(source: object, *, parameters: Parameters | None = None) -> Network:
    """Read a network from a path, a name that `sap instances` lists, or a pandapower net.

    `parameters` is needed only if the file holds switch types of a catalogue of your own.
    """
    require_type("parameters", parameters, Parameters)
    return load_network(source, parameters or Parameters())


def evaluate(
    network: Network,
    plan: Mapping[str, str] | FilePath | None = None,
    *,
    saidi_limit: float | None = None,
    saidi_reduction: float | None = None,
    calibrate_saidi: float | None = None,
    dg: Mapping[str, float] | FilePath | None = None,
    parameters: Parameters | None = None,
    backend: str = "fast",
) -> Evaluation:
    """The indices, costs and violations of a plan, by default the installed one.

    `plan` maps arcs to switch types and `dg` maps nodes to kW; each may also be a file.
    """
    engine = get_backend(backend)
    problem = prepare(
        network,
        engine,
        parameters=parameters,
        saidi_limit=saidi_limit,
        saidi_reduction=saidi_reduction,
        calibrate_saidi=calibrate_saidi,
        dg=_scenario(network, dg),
    )
    return evaluate_switches(problem, engine, plan_switches(problem, plan))


def solve(
    network: Network,
    *,
    saidi_limit: float | None = None,
    saidi_reduction: float | None = None,
    calibrate_saidi: float | None = None,
    dg: Mapping[str, float] | FilePath | None = None,
    keep_existing: bool = False,
    parameters: Parameters | None = None,
    backend: str = "fast",
    method: str = "exact",
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    memetic: MemeticSettings | None = None,
    seed: int = 0,
) -> Result:
    """The cheapest plan found that meets the SAIDI limit, or InfeasibleError.

    `gap` is a fraction of the cost and `saidi_reduction` a percentage. At `time_limit` seconds,
    or on Ctrl-C, the best plan so far is returned.
    """
    engine = get_backend(backend)
    problem = prepare(
        network,
        engine,
        parameters=parameters,
        saidi_limit=saidi_limit,
        saidi_reduction=saidi_reduction,
        calibrate_saidi=calibrate_saidi,
        dg=_scenario(network, dg),
        keep_existing=keep_existing,
    )
    watch = Watch(time_limit)
    return solve_problem(
        problem, engine, method=method, gap=gap, memetic=memetic, seed=seed, watch=watch
    )


def _scenario(
    network: Network, dg: Mapping[str, float] | FilePath | None
) -> Mapping[str, float] | None:
    require_type("dg", dg, Mapping, str, os.PathLike)
    require_type("network", network, Network)
    return dg if dg is None or isinstance(dg, Mapping) else read_dg_scenario(dg, network)


def plan_switches(problem: Problem, plan: Mapping[str, str] | FilePath | None) -> Switches:
    require_type("plan", plan, Mapping, str, os.PathLike)
    if plan is None:
        return installed_switches(problem)
    if isinstance(plan, Mapping):
        return switches_of(plan, problem.network, problem.parameters)
    return read_plan(plan, problem.network, problem.parameters)
