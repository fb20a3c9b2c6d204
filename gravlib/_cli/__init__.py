"""The `gravlib` command: flags, parameter files and batches."""
