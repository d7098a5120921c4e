"""What is handed to a client: tearsheets as PDF and CSV."""
