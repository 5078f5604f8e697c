"""Regulation signals: their statistics, and an asset's response to them."""
