from copy import deepcopy

import pytest
from scipy import optimize


@pytest.fixture
def highs_in_this_process(monkeypatch):
    """That spares each call half a second of imports."""
    call = "sap_fast.exact.columns.master.call_milp"
    monkeypatch.setattr(call, lambda arguments, _: optimize.milp(**deepcopy(arguments)))
