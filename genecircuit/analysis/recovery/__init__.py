"""How well a known circuit is found again, and how that depends on the data.

errors     one fit against its truth
sweep      a grid of designs
trials     the simulated data of each design and run, shared out among threads and ranks
study      fits each trial, and keeps its estimates and intervals
links      judges the calls on links instead
summary    the tables of a study
precision  predicts a design's errors from the sensitivities, without a fit
"""
