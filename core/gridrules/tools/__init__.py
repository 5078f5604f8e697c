"""Work on data files that needs no study."""
