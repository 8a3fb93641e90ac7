"""Finding a table among titles and notes, and reading its rows by a layout."""
