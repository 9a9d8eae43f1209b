"""Engines: each turns a model into values per unit of forward."""
