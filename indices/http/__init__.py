"""What pages and the API share: query parameters, caching, delivery and limits."""
