"""What a column is called, what its unit is, and which role it plays."""
