"""The outlook: a population's own level and pace, seen through noise, fading to the world's experience.

world.py and spreads.py hold what is known before any table is seen. evidence.py, volatility.py and filtering.py
learn from the table, fitting.py makes a Fit of that, and paths.py simulates it. docs/outlook.md has the equations.
"""
