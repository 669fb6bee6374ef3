"""How compiled code is made, and how it is stopped."""
