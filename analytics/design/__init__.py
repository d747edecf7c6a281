"""Design studies that need no simulation, and what all studies have in common."""
