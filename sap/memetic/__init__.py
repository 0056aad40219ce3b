"""Section 4 of the paper: the memetic algorithm, written once for both backends."""
