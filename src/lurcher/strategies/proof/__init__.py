"""The certificate of both bounds, and its checker."""
