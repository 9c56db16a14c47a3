"""The outlook against its targets. `python -m benchmarks.accuracy` runs these."""
