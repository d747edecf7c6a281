"""Design studies that run the plant model."""
