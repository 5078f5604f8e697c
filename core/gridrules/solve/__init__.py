"""From a compiled model to an audited schedule."""
