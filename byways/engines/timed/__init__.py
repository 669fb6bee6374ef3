"""Routes by the clock: usual speeds, live traffic that fades, and conditional rules."""
