"""The messages on the blocks' ports, to and from polymorphic types (PMTs)."""
