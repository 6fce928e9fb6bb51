"""How the engine is proved. Only a maintainer needs to read this."""
