"""The best order of one vehicle's stops."""
