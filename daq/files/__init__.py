"""Logger files in, exported files out."""
