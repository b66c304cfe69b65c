"""Statistics of every node of a grid, as sums over its chunks."""
