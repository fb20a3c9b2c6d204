"""A basin as the answer of `fit`, the panel and the report: its record, words and files."""
