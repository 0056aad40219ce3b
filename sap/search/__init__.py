"""What every method shares: the solution in progress, the watch, chromosome and evaluator."""
