"""Split a Dataset by station, apply a function to each, and combine the results."""
