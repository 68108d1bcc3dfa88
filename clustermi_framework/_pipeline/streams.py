"""The streams of random numbers that a run's seed gives rise to."""

from enum import IntEnum


class Stream(IntEnum):
    """The first number of a unit's identity. Seeded results depend on these values, so they never change."""

    IMPUTE = 0
    CLUSTER = 1
    RESAMPLE = 2
    POOL = 3
    JACCARD = 4
    PREDICT = 5
    STRUCTURE = 6
    OVERIMPUTE = 7
    GENERATE = 8
    REMOVE = 9
    PREPARE = 10
    OPTIONS = 11
    MEASURE = 12
    GROUPS = 13
    OUTCOMES = 14
    SENSITIVITY = 15
    REPLICATE = 16
    SCORECARD = 17
