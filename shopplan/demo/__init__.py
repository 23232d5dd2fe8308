"""`shopplan demo`: an invented plant, a simulated floor, and the plans that come back."""
