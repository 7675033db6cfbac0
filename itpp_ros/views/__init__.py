"""Shows a site and a plan: as a page, a picture or an animation."""
