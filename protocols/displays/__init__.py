"""What presents a plan to the participant."""
