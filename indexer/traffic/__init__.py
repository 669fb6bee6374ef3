"""Speeds and closures: from feeds to the `traffic` layer."""
