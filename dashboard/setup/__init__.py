"""The guide of `heliodaq setup`, which makes or edits a plant file in a browser."""
