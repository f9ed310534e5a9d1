"""What the search adds in a scene."""
