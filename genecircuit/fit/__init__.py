"""The two searches for circuits. Both end with a polish and a confirmed cost, and return a Fit."""
