"""Sun, collectors and exchangers, apart from any stored data."""
