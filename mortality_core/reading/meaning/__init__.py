"""Stage 4, meaning: each figure with its population, sex, year, age and measure."""
