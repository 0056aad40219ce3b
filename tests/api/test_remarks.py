import copy
import pickle

import sap
from sap.remarks import kind_of


def test_every_note_and_warning_is_a_string_with_a_kind_that_survives_copying(write):
    path = write("grid.csv", "from,to,load_kw,status,age\n,s,,,\ns,a,10,,3\na,b,,open,\n")
    result = sap.solve(sap.load(path), time_limit=0)
    for each in (result, copy.deepcopy(result), pickle.loads(pickle.dumps(result))):
        remarks = [*each.notes, *each.warnings]
        assert all(isinstance(remark, str) and kind_of(remark) for remark in remarks)
        assert {"default-limit", "tie-to-unfed-node", "unrated-arcs"} <= set(map(kind_of, remarks))
