"""The tabs that test forecasts against what happened next."""
