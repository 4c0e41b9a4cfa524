"""Models of several assets."""
