"""Sensitivities and scenarios, for any model."""
