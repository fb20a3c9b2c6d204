"""The `gravlib` command: flags, parameter files and batches."""

BAD_INPUT, FAILED = 2, 1  # exit statuses
