"""From an Analysis to sentences, tables and exports, shared by the page and the terminal."""
