"""What a crew brings home: meters' dumps, field books, dial tables and tables of stations."""
