"""Finds faults in the records, and keeps track of them."""
