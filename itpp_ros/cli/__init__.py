"""The `itpp` command line: one module for each command."""
