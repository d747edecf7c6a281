"""A thermal plant model, and the Modbus instruments that serve it."""
