"""The parts of `invert_compact`."""
