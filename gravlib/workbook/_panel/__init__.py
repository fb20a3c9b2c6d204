"""The survey report's control panel: from a file to a saved report, with no code to write."""
