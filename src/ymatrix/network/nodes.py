"""The names of nodes."""

GROUND = "0"
GROUND_NAMES = ("0", "gnd", "gnd!")


def node_name(name: object) -> str:
    """Nodes ignore letter case, as in SPICE."""
    text = str(name).lower()
    return GROUND if text in GROUND_NAMES else text
