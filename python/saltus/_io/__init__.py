"""Files: reading a desk's tables, and saving and loading."""
