"""The gateway: plans, events and the dashboard over HTTP."""
