"""The operator's name, imprint and terms."""
