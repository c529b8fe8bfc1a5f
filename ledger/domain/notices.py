"""Notices under the agreement."""
