"""Routes: each validates, hands over to the core, and answers."""
