"""Series, quadrature, roots, Newton's method and every tolerance. Nothing here knows inventory."""
