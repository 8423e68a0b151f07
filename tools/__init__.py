"""Turn the notebooks into a site, slide decks and a PDF."""
