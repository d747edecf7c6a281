"""Tells people and other systems: notifications, and the heartbeat."""
