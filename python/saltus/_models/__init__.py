"""Models: each turns a product into a law and a payoff, for one call into the core."""
