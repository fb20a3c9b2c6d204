"""From the sampled bodies and the list to the answer: intervals, warnings and words."""
