"""The share of a device's rating that can be used."""


def check_availability(availability: float | str) -> float | str:
    if isinstance(availability, float) and availability > 1:
        fix = f"Did you mean {availability / 100:g}?" if availability <= 100 else "Correct it."
        raise ValueError(f"is a share of the power rating, from 0 to 1, not {availability:g}. {fix}")
    return availability
