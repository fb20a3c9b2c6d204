"""The list of every anomaly: scan, fit the strongest, take it out, and look again."""
