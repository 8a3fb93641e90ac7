"""Who is told of publications: subscribers and webhooks."""
