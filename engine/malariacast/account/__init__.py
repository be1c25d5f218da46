"""What every count means. All results start from it. docs/account.md gives the methods."""
