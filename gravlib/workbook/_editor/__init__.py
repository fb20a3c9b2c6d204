"""A polygon that the student drags, and the field that follows it."""
