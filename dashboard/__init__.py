"""The web pages, and the endpoints for monitoring."""
