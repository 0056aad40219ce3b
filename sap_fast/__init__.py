"""The NumPy backend. Reach it with `backend="fast"`; nothing in here is public."""

__all__: list[str] = []
