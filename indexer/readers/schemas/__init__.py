"""Tables whose makers say what they mean. Each module knows one, and translates it."""
