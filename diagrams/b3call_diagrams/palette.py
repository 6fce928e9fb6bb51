"""The colours of every picture: Okabe and Ito's, which colour-blind readers can tell apart."""

BLUE = "#0072B2"  # buy; the normal path
ORANGE = "#E69F00"  # extensions; our readings
VERMILION = "#D55E00"  # sell; rejections
GREEN = "#009E73"  # accepted; the fixing

INK = "#1F2328"
GREY = "#59636E"
PAPER = "#FFFFFF"

# Fills pale enough to carry INK text.
BLUE_TINT = "#E0EEF6"
ORANGE_TINT = "#FCF1DB"
VERMILION_TINT = "#FAE9DE"
GREEN_TINT = "#DEF2ED"
GREY_TINT = "#F1F3F5"
