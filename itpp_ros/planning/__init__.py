"""Decides together who carries what and how everyone drives."""
