"""The parts that show the plant as it is now."""
