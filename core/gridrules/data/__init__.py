"""From files to series on one timeline."""
