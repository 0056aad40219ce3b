"""The exact method on arrays. docs/exact.md explains it, and defines the words used here."""
