"""Threads, MPI ranks, and the launchers that start them. It knows nothing of the work itself.

Import the modules by name: `launcher` runs before numpy is loaded.
"""
