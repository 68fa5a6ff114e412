"""Stands in for the calls that examples/pipes/read_quarch.py makes of its maker's package."""


def isQisRunning() -> bool:
    return False


def startLocalQis(headless: bool = False) -> None:
    print("Starting QIS, 1 of 2")


def closeQis() -> None:
    pass
