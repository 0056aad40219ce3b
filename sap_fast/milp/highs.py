"""One call of `scipy.optimize.milp`, which can always be stopped.

HiGHS ignores Ctrl-C, prints to standard output, and on a large model overruns its time limit by
minutes. So it gets a process of its own, which runs this module.
"""

import os
import pickle
import subprocess
import sys
from typing import Any

from sap.search.watch import AT_TIME_LIMIT, Stopped

# How long after its time limit the solver may still hand in what it has.
GRACE_S = 3.0


def call_milp(arguments: dict[str, Any], seconds: float | None) -> Any:
    if seconds is not None:
        arguments = arguments | {"options": arguments["options"] | {"time_limit": seconds}}
    try:
        done = subprocess.run(
            [sys.executable, "-m", __name__],
            input=pickle.dumps(arguments),
            capture_output=True,
            timeout=None if seconds is None else seconds + GRACE_S,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            check=True,
        )
    except subprocess.TimeoutExpired:
        raise Stopped(AT_TIME_LIMIT) from None
    except subprocess.CalledProcessError as error:
        raise Stopped(f"The MILP solver died with status {error.returncode}.") from None
    return pickle.loads(done.stdout)


if __name__ == "__main__":
    from scipy.optimize import milp

    # HiGHS may print, so the answer leaves by a copy of standard output.
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)
        pickle.dump(milp(**pickle.load(sys.stdin.buffer)), answer)
