"""What `saltus.plot` draws."""
