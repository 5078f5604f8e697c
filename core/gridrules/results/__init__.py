"""From a schedule to figures and files."""
