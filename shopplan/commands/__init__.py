"""One module per command, each with `add_parser(subparsers)` and `run(args) -> int`.

Heavy imports go inside `run`, since every start-up imports all of these modules.
"""
