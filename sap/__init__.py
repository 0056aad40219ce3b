"""Where to put sectionalizing switches in a radial distribution network, and of which type.

Only the names in `__all__` are public. docs/python.md describes them.
"""

__version__ = "1.0.0"
