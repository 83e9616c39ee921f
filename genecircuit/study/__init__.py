"""Studies of the annealers. Each is a list of small runs, and tables made from their records."""
