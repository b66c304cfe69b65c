"""Angles, regression, Weibull, the sun and hourly means: arrays in, arrays out."""
