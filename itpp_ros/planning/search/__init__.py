"""What the planners' searches share."""
