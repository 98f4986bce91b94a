"""Measurements of the codec's stages. The codec itself never imports this package."""
