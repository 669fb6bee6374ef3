"""OSRM's HTTP protocol."""

from app.osrm.router import osrm_router

__all__ = ["osrm_router"]
