"""From plugins to one Pyomo model, and from that to sparse matrices."""
