"""The shapes of requests and replies, for OpenAPI.

The library checks every request, since programs call it without a server too. So these types
describe and never parse, and tests hold the two together.
"""
