"""The shifted-lognormal mixture LIBOR market model (Errais and Mercurio 2005)."""
