"""The floor of a basin or a valley, with its band."""
