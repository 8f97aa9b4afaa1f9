from .algorithms import UPGMA as UPGMA, Ward as Ward
from .distances import Euclidean as Euclidean, Jeffreys as Jeffreys, WinGap as WinGap
from .scores import (
    Apart as Apart,
    Exactly as Exactly,
    FewClusters as FewClusters,
    RankingAgreement as RankingAgreement,
    Together as Together,
)
from .simulation import simulate_league as simulate_league, simulate_texts as simulate_texts
from .study import seven_text_study as seven_text_study
