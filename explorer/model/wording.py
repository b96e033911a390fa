"""Numbers in sentences."""


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Such as "1 label" or "1,200 labels"."""
    return f"{count:,} {noun if count == 1 else plural or f'{noun}s'}"
