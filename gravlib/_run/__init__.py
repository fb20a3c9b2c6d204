"""The one road from the settings to an answer and its files, for `fit`, the panel and reports."""
