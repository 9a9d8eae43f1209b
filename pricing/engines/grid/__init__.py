"""This package holds what the engines on grids share: their problem, its extrapolation, and its Greeks."""
