"""Contract terms and payoffs. No model in sight."""
