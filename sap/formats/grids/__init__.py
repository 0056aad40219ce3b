"""Power-flow models, and how they become radial networks."""
