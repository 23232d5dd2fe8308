"""Machine tools that speak MTConnect: agents, their saved responses, and adapter logs."""
