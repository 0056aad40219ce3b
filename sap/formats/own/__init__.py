"""The product's own formats: arc tables, plans, scenarios, study files and run logs."""
