"""The files that the product reads and writes, over one shared reader of text."""
