"""The exact method on arrays. docs/exact.md explains it."""
