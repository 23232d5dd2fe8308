"""Turns what shop floors really send into shopplan's events. `docs/feeds.md` has the rules.

A source gives facts (`facts`), a `Feed` takes the noise out of them, and an outlet gets the events.
"""
