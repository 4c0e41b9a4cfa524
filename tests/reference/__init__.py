"""Slow, simple pricers that share no code with the library, for the tests to compare against."""
