"""Compares a recorded surface with today's. Whatever is only added passes."""


def losses(recorded, today, path=()):
    """A line for each thing that is gone, or has changed so that an old script could notice."""
    where = " > ".join(path)
    is_default = path[-1:] == ("default",)
    if is_default or not isinstance(recorded, dict | list):
        # A field that is null shows no type.
        is_untyped = path[-2:-1] == ("fields",) and None in (recorded, today)
        return (
            [] if is_untyped or recorded == today else [f"{where}: was {recorded!r}, is {today!r}"]
        )

    # What had to be given may become optional.
    kept = [name for name in recorded if name != "required"]
    found = [f"{' > '.join((*path, name))}: is gone" for name in kept if name not in today]
    if path[-1:] == ("columns",):
        old_order = [name for name in recorded if name in today]
        if old_order != [name for name in today if name in recorded]:
            found.append(f"{where}: are in another order")
    if isinstance(recorded, dict):
        for name, entry in today.items():
            if name in kept:
                found += losses(recorded[name], entry, (*path, name))
            elif isinstance(entry, dict) and entry.get("required") is True:
                found.append(f"{' > '.join((*path, name))}: is new, and required")
    return found
