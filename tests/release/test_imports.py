import ast
import sys

import pytest

from tests.support import ROOT


@pytest.mark.parametrize(
    "package", ["network", "model", "extensions", "search", "memetic", "exact"]
)
def test_the_reference_imports_only_the_standard_library(package):
    imported = set()
    for path in (ROOT / "sap" / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module)
    assert {name.split(".")[0] for name in imported} - sys.stdlib_module_names == {"sap"}
