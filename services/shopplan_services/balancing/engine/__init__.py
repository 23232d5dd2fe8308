"""Branch, bound and remember, and annealing, in the part of Python that Numba compiles.

The former follows Sewell and Jacobson (2012) and Morrison, Sewell and Jacobson (2014).
"""
