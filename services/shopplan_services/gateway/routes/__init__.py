"""The routes. A function's docstring is its description in the OpenAPI document."""
