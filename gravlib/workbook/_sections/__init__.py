"""The survey report's sections, as notebook 06 shows them."""
