"""Drafts channels and import settings from a logger's files."""
