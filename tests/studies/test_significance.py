import pytest
from scipy import stats

from sap.studies.significance import Summary, analyse, z_test

TABLE_6 = {15: (54717, 1703), 20: (53200, 2033), 25: (53650, 2163), 30: (52600, 1892)}
NORMAL = list(stats.norm.ppf([(i + 0.5) / 30 for i in range(30)]))


@pytest.mark.parametrize(
    ("pair", "z", "significant"),
    [
        ((15, 20), 3.13, True),
        ((20, 25), 0.83, False),
        ((20, 30), 1.18, False),
        ((25, 30), 2.00, True),
    ],
)
def test_the_z_test_on_table_6(pair, z, significant):
    found, p = z_test(*(Summary(str(g), 30, *TABLE_6[g], None) for g in pair))
    assert (round(abs(found), 2), p < 0.05) == (z, significant)


def test_normal_samples_of_equal_variance_get_the_z_test():
    analysis = analyse({"a": NORMAL, "b": [x + 1 for x in NORMAL], "c": [x + 0.1 for x in NORMAL]})
    assert [(c.test, c.significant) for c in analysis.comparisons] == [
        ("z", True),
        ("z", False),
        ("z", True),
    ]
    assert not analysis.remarks


@pytest.mark.parametrize(
    ("other", "remark"),
    [
        ([*NORMAL[:-1], 6], "Normality fails for b"),
        ([9 * x for x in NORMAL], "Equal variance fails"),
        ([1.0] * 30, "Every run costs the same for b"),
    ],
)
def test_a_failed_assumption_is_said_and_gets_a_rank_test(other, remark):
    analysis = analyse({"a": NORMAL, "b": other})
    assert analysis.comparisons[0].test == "Mann-Whitney"
    assert remark in analysis.remarks[0]


def test_levene_is_median_centred():
    skewed = [2**x for x in NORMAL]
    expected = stats.f_oneway(
        *([abs(x - stats.scoreatpercentile(s, 50)) for x in s] for s in (NORMAL, skewed))
    )
    assert analyse({"a": NORMAL, "b": skewed}).equal_variance_p == pytest.approx(expected.pvalue)


def test_equal_or_too_few_runs_claim_nothing():
    assert not analyse({"a": [5.0] * 4, "b": [5.0 + 1e-14] * 4}).comparisons[0].significant
    assert analyse({"a": [1.0], "b": [2.0]}).comparisons == []


@pytest.mark.parametrize("other", [5.0, 7.0])
def test_no_assumption_is_said_to_fail_of_constant_samples(other):
    analysis = analyse({"a": [5.0] * 9, "b": [other] * 9})
    assert [remark.split(":")[0] for remark in analysis.remarks] == [
        "Every run costs the same for a, b"
    ]
    assert analysis.equal_variance_p is None
    assert analysis.comparisons[0].significant == (other != 5)
