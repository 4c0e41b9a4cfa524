"""Fitting any model to market quotes."""
