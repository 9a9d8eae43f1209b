"""Fits to a history of spot rates, by maximum likelihood, and the evidence on them."""
