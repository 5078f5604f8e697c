"""YAML files, read so that every value remembers where it was written."""
