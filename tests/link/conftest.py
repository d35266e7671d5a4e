import random

import pytest
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey


@pytest.fixture(autouse=True)
def seeded_keys(monkeypatch):
    """Ephemeral keys and salts change the samples, so a keyed run repeats only if they do."""
    rng = random.Random(0)
    monkeypatch.setattr("bitload.link.peer.keys.one_way.token_bytes", rng.randbytes)
    monkeypatch.setattr(
        X25519PrivateKey, "generate", lambda: X25519PrivateKey.from_private_bytes(rng.randbytes(32))
    )
