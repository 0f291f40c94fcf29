"""Block annealing: the landscape that it moves on, and the population that it moves."""
