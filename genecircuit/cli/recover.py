def recover() -> None:
    pass
