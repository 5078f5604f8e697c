"""Many studies at once: a grid of settings, or a list of nodes."""
