"""The tournament under the practical preset."""

from fastcab.policies._paper.algorithm3_tournament import Tournament

from .constants import PracticalConstants
from .search import PracticalSearch


class PracticalTournament(Tournament):
    """The rounds, the bracket and the elimination of Algorithm 3, around another search of the cells."""

    constants_type = PracticalConstants
    search_type = PracticalSearch
