"""The pricing core."""
