"""The `sap` command: one module for each subcommand."""
