"""Timing and local search, written once and run two ways.

Every function here runs as plain Python on lists of rows, which needs no compiler and so serves
the repair, and compiled by Numba on record arrays (see `compiled`), which serves the search. So
they keep to what both can do: no allocation, no keyword arguments, and numbers only.
"""
