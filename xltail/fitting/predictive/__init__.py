"""The `bayes` model of a year's losses: the observed body, and a GPD tail under a weak prior on its shape."""
