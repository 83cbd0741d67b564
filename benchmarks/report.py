"""One line of benchmark output."""


def row(what: str, measured: str, target: str = "", holds: bool | None = None) -> None:
    mark = {True: "ok  ", False: "MISS", None: "    "}[None if holds is None else bool(holds)]
    print(f"{mark} {what}: {measured}" + (f" (target: {target})" if target else ""), flush=True)
