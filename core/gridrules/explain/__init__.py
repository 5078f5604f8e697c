"""Saying what a ruleset holds, what a model is made of, and why an interval earned what it did."""
