"""An installed switch of no stated type, on an arc that no type of the catalogue can carry."""

import pytest

import sap

WARNING = "arc big carries 700 A, more than any type in the catalogue; its switch is kept"


def feeder(device="switch", current_a=700):
    arc = {"failure_rate": 0.5, "load_kw": 100, "customers": 10}
    return sap.load(
        [
            {"from": "", "to": "sub", "kv": 11},
            {**arc, "arc": "head", "from": "sub", "to": "a"},
            {**arc, "arc": "big", "from": "a", "to": "b", "device": device, "current_a": current_a},
        ]
    )


def warns(result):
    return any(WARNING in each for each in result.warnings)


@pytest.mark.parametrize("backend", ["fast", "reference"])
def test_it_is_kept_with_a_warning(backend):
    result = sap.solve(feeder(), keep_existing=True, backend=backend)
    assert [(switch.arc, switch.action) for switch in result.switches] == [("big", "keep")]
    assert result.feasible
    assert warns(result)


def test_a_plan_that_is_placed_afresh_has_no_switch_there():
    result = sap.solve(feeder(), saidi_limit=99)
    assert (result.plan, warns(result)) == ({}, False)


def test_one_that_some_type_can_carry_needs_no_warning():
    result = sap.solve(feeder(current_a=500), keep_existing=True)
    assert result.plan == {"big": "C600"}
    assert not any("more than any type" in each for each in result.warnings)


def test_a_stated_type_is_held_to_its_rating():
    with pytest.raises(sap.InfeasibleError, match="big"):
        sap.solve(feeder("C600"), keep_existing=True)
