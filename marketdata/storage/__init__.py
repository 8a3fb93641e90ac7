"""Getting records and source files in and out of the database, and keeping them unchanged."""
