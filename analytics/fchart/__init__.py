"""The F-chart method, and the measured solar fraction beside it."""
