"""Reads a table as people really save it, and stops where it could be read in two ways."""
