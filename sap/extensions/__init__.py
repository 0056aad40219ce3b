"""What goes beyond the paper's model. With its default settings none of it changes a result."""
