"""What a fit means: recovery, determinability, ensembles, and studies of the searches.

Import the modules by name: several need xarray or SciPy, which a search should not wait for.
"""
