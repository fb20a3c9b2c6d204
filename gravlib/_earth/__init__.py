"""The Earth's frame and field: coordinate systems, north and the main field."""
