"""What every count means. All results start from it. docs/surveillance.md gives the outline."""
