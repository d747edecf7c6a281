"""The local SQLite store, and InfluxDB behind its outbox."""
