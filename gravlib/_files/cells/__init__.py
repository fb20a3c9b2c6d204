"""What a cell may hold besides a plain number: a missing value, an angle or a date."""
