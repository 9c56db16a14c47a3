"""What every stage shares: the user's hints, the questions that stay open, and the record of what was assumed."""
