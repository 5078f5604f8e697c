"""Trading without foresight: a strategy places orders, the market clears them, and the assets deliver."""
