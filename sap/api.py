"""The Python interface: load, evaluate, solve."""

import os
from collections.abc import Mapping

from sap.backends import Backend, get_backend, solve_milp
from sap.formats.dg_scenario import read_dg_scenario
from sap.formats.files import FilePath
from sap.formats.networks import load_network
from sap.formats.plan import read_plan, switches_of
from sap.memetic.algorithm import memetic_algorithm
from sap.memetic.settings import MemeticSettings
from sap.model.candidates import fully_switched
from sap.model.errors import require_choice, require_count, require_number, require_type
from sap.model.network import Network
from sap.model.objective import meets_saidi_limit, total_cost
from sap.model.parameters import Parameters
from sap.model.problem import Problem, Switches, installed_switches
from sap.model.solution import Solution, Watch
from sap.prepare import prepare
from sap.results import Evaluation, Result, evaluation_of, result_of

METHODS = ("exact", "memetic", "milp")
DEFAULT_GAP = 1e-4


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


def evaluate_switches(problem: Problem, backend: Backend, switches: Switches) -> Evaluation:
    return evaluation_of(problem, switches, backend.indices(problem, switches))


def solve_problem(
    problem: Problem,
    backend: Backend,
    *,
    method: str = "exact",
    gap: float = DEFAULT_GAP,
    memetic: MemeticSettings | None = None,
    seed: int = 0,
    watch: Watch | None = None,
) -> Result:
    """`solve` for a prepared problem, which a study can reuse for many runs."""
    watch = watch or Watch()
    require_choice("method", method, METHODS)
    require_number("gap (a fraction: 0.01 is 1%)", gap, high=0.999)
    require_number("time_limit", watch.time_limit or 0)
    require_count("seed", seed)
    require_type("memetic", memetic, MemeticSettings)
    if method == "milp":
        problem.refuse_dg("the MILP")
    solution = feasible_start(problem, backend, watch)
    with watch.until_stopped(solution.notes):
        if method == "exact":
            backend.solve_exact(problem, solution, gap, watch)
        elif method == "milp":
            solve_milp(problem, solution, gap, watch)
        else:
            settings = memetic or MemeticSettings()
            memetic_algorithm(backend.evaluator(problem), solution, settings, int(seed), watch)
    evaluation = evaluate_switches(problem, backend, solution.switches)
    return result_of(evaluation, solution, method, gap, watch.seconds)


def feasible_start(problem: Problem, backend: Backend, watch: Watch) -> Solution:
    """A plan that meets the limit at any cost, so that there is one whenever a run stops."""
    switches = fully_switched(problem)
    indices = backend.indices(problem, switches)
    if not meets_saidi_limit(problem, indices.saidi):
        # A switch can split an island, so a plan with fewer of them may still do.
        lowest = backend.lowest_saidi(problem, watch)
        if not meets_saidi_limit(problem, lowest.saidi):
            raise lowest.unreachable(problem)
        switches = lowest.switches
        indices = backend.indices(problem, switches)
    return Solution(switches, total_cost(problem, switches, indices.ens_kwh))
