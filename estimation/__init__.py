"""The models: frames and frozen settings in, tidy frames and diagnostics out.

Package `__init__` files and `settings` modules here import no numerical library, because
every command reads the settings.
"""
