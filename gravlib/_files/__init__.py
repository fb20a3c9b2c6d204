"""Every reader and writer, and the guessing of columns, units and coordinates."""
