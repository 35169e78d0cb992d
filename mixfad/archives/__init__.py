"""Tables straight from an archive's TAP service."""
