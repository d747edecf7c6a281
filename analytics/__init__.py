"""Physics and performance, as plain functions on arrays and frames."""
