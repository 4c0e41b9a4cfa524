"""Market data that ships with the package."""
