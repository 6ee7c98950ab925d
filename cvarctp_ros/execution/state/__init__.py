"""The frozen values that make up what the executive knows."""
