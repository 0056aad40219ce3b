"""Table 7: the hyperparameters of the memetic algorithm."""

from dataclasses import dataclass

from sap.errors import require_choice, require_count, require_number

LOCAL_SEARCHES = ("first", "continued", "descent")


@dataclass(frozen=True, kw_only=True)
class MemeticSettings:
    """The defaults are Table 7's.

    `local_search` is "first", as the paper's text reads; "continued", which keeps every
    improvement among the M_max moves; or "descent", which goes beyond the paper.
    """

    generations: int = 100  # G_v
    max_moves: int = 50  # M_max
    mutation_rate: float = 0.1  # m_r
    neighbourhood: int = 1  # N_v
    manual_rate: float = 0.1  # pm_r
    reset_after: int = 20  # G_r
    local_search: str = "first"

    def __post_init__(self) -> None:
        require_count("generations", self.generations)
        require_count("max_moves", self.max_moves)
        require_number("mutation_rate", self.mutation_rate, high=1)
        require_count("neighbourhood", self.neighbourhood, low=1)
        require_number("manual_rate", self.manual_rate, high=1)
        require_count("reset_after", self.reset_after, low=1)
        require_choice("local_search", self.local_search, LOCAL_SEARCHES)
