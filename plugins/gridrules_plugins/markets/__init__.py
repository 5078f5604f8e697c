"""Rules that markets share, then a package for what is each operator's own."""
