"""Local-stochastic volatility is a Heston variance, times a leverage function that reprices the surface."""
