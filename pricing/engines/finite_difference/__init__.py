"""This package prices barriers, early exercise and TARFs by finite differences in the spot and its variance."""
