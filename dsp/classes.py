"""Which classes of label count as a wheeze or a crackle, in training, scoring, agreement and reports alike."""

FOLDED = {"fine crackle": "crackle", "coarse crackle": "crackle", "rhonchus": "wheeze", "stridor": "wheeze"}
