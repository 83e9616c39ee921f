"""Speed and memory, as ratios in one run. Start it with scripts/benchmark."""
