"""The bodies that can be fitted: their priors, their fields and their surfaces."""
