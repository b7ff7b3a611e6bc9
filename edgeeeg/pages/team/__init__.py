"""`edgeeeg team`: several helmets on one page. It is a client of each one's live page."""
