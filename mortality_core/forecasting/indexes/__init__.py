"""Time-series models of period indexes and cohort effects."""
