"""The services. Not public API."""
