"""What the guide's step for buses does: its forms, and its contact with each bus."""
