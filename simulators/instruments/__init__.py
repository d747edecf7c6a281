"""Modbus devices that serve simulated or replayed readings."""
