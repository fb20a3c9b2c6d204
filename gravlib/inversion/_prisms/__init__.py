"""The parts of `invert_prisms`."""
