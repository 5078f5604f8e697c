"""The built-in plugins. They load by entry point, and use only what any other plugin can."""
