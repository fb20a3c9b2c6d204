"""A survey's lines, and the stripes and lag between them."""
