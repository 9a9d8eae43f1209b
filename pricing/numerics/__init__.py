"""Numerical building blocks that know nothing of finance but Black's formula."""
