"""Readers of the files that vendors publish and desks keep."""
