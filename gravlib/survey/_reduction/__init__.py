"""From the readings of a meter to an anomaly at each station."""
