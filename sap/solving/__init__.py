"""From options to a problem, through a method, to a result."""
