"""The models: frames and frozen settings in, tidy frames and diagnostics out.

Package `__init__` files, declarations and settings import no numerical library, because every
command reads them.
"""
