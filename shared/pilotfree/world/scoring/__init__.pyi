from ._predictive import RIVAL_LINKS_AT_ONCE as RIVAL_LINKS_AT_ONCE, TRIALS as TRIALS
from ._score import Achieved as Achieved, Played as Played, Scorer as Scorer
