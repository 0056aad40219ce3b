from tests.support import ROOT

OUR_CASES = ROOT / "tests" / "cases" / "grids"
MODELS = ROOT / "tests" / "cases" / "models"


def total(network, column="load_kw"):
    return sum(getattr(node, column) or 0 for node in network.nodes)


def remark(network, kind):
    """The one note or warning of a kind."""
    (found,) = (each for each in (*network.notes, *network.warnings) if each.kind == kind)
    return found
