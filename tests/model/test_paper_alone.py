import re
from dataclasses import fields

import sap
from tests.support import ROOT


def test_the_model_reads_no_parameter_that_goes_beyond_the_paper():
    names = [each.name for each in fields(sap.Parameters)]
    beyond = "|".join(names[names.index("catalogue") + 1 :])
    paths = [path for path in (ROOT / "sap/model").glob("*.py") if path.name != "parameters.py"]
    assert len(paths) > 5
    assert [path.name for path in paths if re.search(rf"\.({beyond})\b", path.read_text())] == []
