"""The share of adults' deaths that are registered, from two counts of the population and the deaths between them.

methods.py     the three estimates, from arrays by age
intervals.py   a dataset's pairs of counts, each with its deaths
verdicts.py    what to conclude from the estimates
findings.py    all that, for every population, sex and interval of a dataset
correction.py  a new dataset with the unregistered deaths put back
"""
