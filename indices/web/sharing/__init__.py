"""What a visitor takes away: pictures, tables of several indices, citations and embeds."""
