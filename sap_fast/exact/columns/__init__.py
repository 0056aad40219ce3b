"""Column generation, for decided ties and for several limits. docs/columns.md explains it."""
