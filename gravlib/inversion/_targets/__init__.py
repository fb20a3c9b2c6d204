"""The parts of `interpret`: find the anomalies, fit bodies to them, and describe the result."""
