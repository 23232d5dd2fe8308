"""Times and checks the schedule after each breakdown in a real machine shop's log."""
