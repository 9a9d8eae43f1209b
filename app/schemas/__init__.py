"""Request and response envelopes around the core's own classes."""
