"""A model that the user writes, through the samplers and the noise model of `interpret`."""
