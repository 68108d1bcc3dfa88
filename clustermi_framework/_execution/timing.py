"""How long is left, in words."""


def time_left(seconds: float, done: int, left: int) -> str:
    """At the pace of `done` steps in so many seconds. Empty before there is a pace to go by."""
    return f"about {duration(seconds / done * left)} left" if done > 0 else ""


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
