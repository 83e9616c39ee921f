"""What a fit means: recovery, determinability, profiles and ensembles, as numbers.

Import the modules by name: several need xarray or SciPy, which a search should not wait for.
"""
