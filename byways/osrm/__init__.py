"""OSRM's protocol: parsers of its requests, and serializers of its replies."""
