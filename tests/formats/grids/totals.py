from tests.support import ROOT

OUR_CASES = ROOT / "tests" / "cases" / "grids"


def total(network, column="load_kw"):
    return sum(getattr(node, column) or 0 for node in network.nodes)
