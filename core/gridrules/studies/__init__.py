"""Studies and rulesets: from YAML to validated settings."""
