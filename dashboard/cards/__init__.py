"""What the pages and the printed report both show."""
