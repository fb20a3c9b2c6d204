"""The sentences, tables and pages that a user reads. It computes no result."""
