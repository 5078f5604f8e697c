"""Trading without foresight: what is known when, and what becomes of each decision."""
