"""Pipelines and saved models on recordings, and the analyses that they leave."""
