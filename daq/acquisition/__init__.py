"""The logger: polls on a fixed grid, journals every poll and closes the windows."""
