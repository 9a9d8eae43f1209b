"""Fitting a model to the market."""
