"""Several lines of business together: their dependence, and the capital that they need."""
