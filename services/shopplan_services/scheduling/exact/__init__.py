"""The CP-SAT model: exact answers and bounds for small shops, neighbourhoods for larger ones."""
