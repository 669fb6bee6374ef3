"""An index put through its paces: sample requests, and a check of its answers."""
