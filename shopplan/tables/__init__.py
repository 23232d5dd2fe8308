"""Plans as tables for the terminal: a module per kind, each with `render(plan)`."""
