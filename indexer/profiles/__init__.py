"""What each kind of traveller makes of OpenStreetMap's tags. The rules are in the TOML files."""

BUILT_IN = ("car", "bike", "foot")
