"""Where on the roads someone can get to on foot."""
