"""Lévy processes that drive the models."""
