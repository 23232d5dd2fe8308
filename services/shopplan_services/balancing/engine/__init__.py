"""Branch, bound and remember, in the part of Python that Numba compiles.

The ideas are those of Sewell and Jacobson (2012) and Morrison, Sewell and Jacobson (2014).
"""
