"""Keys: authenticating and encrypting a link's messages. docs/security.md says what that protects.

Nothing here is imported, and `cryptography` is not loaded, until a link has a key.
"""
