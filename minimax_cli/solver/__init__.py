"""The min-max algorithm of section 3, and the certificate that judges its answers."""
