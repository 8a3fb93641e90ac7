"""What a layout is made of: its columns, and what words say about their figures."""
