"""`/openapi.json`, which the explorer at `/docs` shows and client generators read."""
