"""This package solves a TARF on a third axis, the remaining target, whose slices meet only at fixings."""
