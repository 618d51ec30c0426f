"""A small solid modeller: its model, and how that is drawn."""
