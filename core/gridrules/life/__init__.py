"""A project's life: its years of dispatch, its fading and its pro forma."""
