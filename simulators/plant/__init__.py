"""The weather, and the physics of a plant in it."""
