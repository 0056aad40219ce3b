"""One call of `scipy.optimize.milp`, which can always be stopped.

HiGHS ignores Ctrl-C, prints to standard output, and on a large model overruns its time limit by
minutes. So it gets a process of its own.
"""

import os
import pickle
import subprocess
import sys
import time
from typing import Any

from sap.errors import SapError
from sap.search.watch import AT_TIME_LIMIT, Stopped

# How long after its time limit the solver may still hand in what it has.
GRACE_S = 1.0
# A process cannot be waited for much longer than this, so HiGHS alone keeps a longer limit.
LONGEST_WAIT_S = 1e6

# Run with -P, and with our own search path last, so that no file of the user's hides a module.
CHILD = """
import os, pickle, sys, time
path, deadline = pickle.load(sys.stdin.buffer)
sys.path += path
from scipy.optimize import milp
arguments = pickle.load(sys.stdin.buffer)
if deadline is not None:
    arguments["options"]["time_limit"] = max(0.0, deadline - time.time())
# HiGHS may print, so the answer leaves by a copy of standard output.
with os.fdopen(os.dup(1), "wb") as answer:
    os.dup2(2, 1)
    pickle.dump(milp(**arguments), answer)
"""


def call_milp(arguments: dict[str, Any], seconds: float | None) -> Any:
    deadline = None if seconds is None else time.time() + seconds
    path = [folder for folder in sys.path if os.path.realpath(folder) != os.path.realpath("")]
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", CHILD],
            input=pickle.dumps((path, deadline)) + pickle.dumps(arguments),
            capture_output=True,
            timeout=None if seconds is None or seconds > LONGEST_WAIT_S else seconds + GRACE_S,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise Stopped(AT_TIME_LIMIT) from None
    except OSError as error:
        raise SapError(f"the MILP solver could not be started: {error}") from None
    if done.returncode or not done.stdout:
        last_words = done.stderr.decode(errors="replace").strip().splitlines()[-1:]
        cause = "".join(f": {line}" for line in last_words)
        raise SapError(f"the MILP solver died with status {done.returncode}{cause}")
    return pickle.loads(done.stdout)
