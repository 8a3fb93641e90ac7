"""What a person said about a sender's files, and suggestions for what to say."""
