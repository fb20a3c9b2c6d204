"""From the list of anomalies to a best fit of each target, from which the sampling starts."""
