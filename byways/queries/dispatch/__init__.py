"""Which drivers can take which riders."""
