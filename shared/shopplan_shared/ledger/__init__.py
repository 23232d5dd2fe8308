"""Folds one plant's events into the plant as it is now."""

from shopplan_shared.ledger.folding import Ledger, fold

__all__ = ["Ledger", "fold"]
