"""Statistics of a posterior over the space, each with draws of what it may really be."""
