"""Currencies, calendars, dates, curves, deltas and quotes."""
