"""The web server around the dashboard: who may enter, uploads, downloads and the health check."""

from mixfad.server.users import current_user

__all__ = ["current_user"]
