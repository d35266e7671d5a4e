"""The physical layer: frames to samples and back."""

from bitload.phy.profile import PROFILES, Profile, resolve_profile

DEFAULT_LEVEL = 0.2

__all__ = ["DEFAULT_LEVEL", "PROFILES", "Profile", "resolve_profile"]
