"""Numbers that are typed in, as when clinics phone them. They become an ordinary later download."""
