"""From a validated study and its files to something that can be solved."""
