"""Paints pages and maps on any Qt surface: screen, image or PDF."""
