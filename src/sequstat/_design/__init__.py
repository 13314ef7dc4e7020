"""How rows were drawn: the variance of a sum of components, and the warnings when that looks untrue."""
