"""What each kind of traveller makes of OpenStreetMap's tags."""

from indexer.profiles.bike import Bike
from indexer.profiles.car import Car
from indexer.profiles.foot import Foot
from indexer.profiles.profile import Profile

PROFILES: dict[str, Profile] = {"car": Car(), "bike": Bike(), "foot": Foot()}
