"""From readings to records. Polled and imported samples take the same path."""
