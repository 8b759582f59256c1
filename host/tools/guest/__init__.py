"""A throwaway Linux that has the card, and runs one command."""
