import os
import sys

if __name__ == "__main__":
    # `python -m` looks in the current folder first, where a user's random.py would hide Python's.
    if not sys.flags.safe_path and sys.path[0] != os.path.dirname(os.path.dirname(__file__)):
        del sys.path[0]
    from sap.cli.main import main

    sys.exit(main())
