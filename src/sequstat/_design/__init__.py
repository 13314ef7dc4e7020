"""How the rows were drawn: their streams and units, the variance of a sum of components, and its warnings."""
