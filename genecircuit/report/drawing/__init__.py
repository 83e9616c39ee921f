"""What several figures share. The figures themselves are in `plots`."""
