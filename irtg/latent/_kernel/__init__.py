"""The hot loops of latent states, each compiled with the C types in its .pxd."""
