"""Time inconsistency: discomfort looks smaller the further off it is, so homes put off their effort."""

from .base import Behaviour, Parameter, Problem


class HyperbolicDiscounting(Behaviour):
    """Weighs discomfort by (1 + asymptote * degree * t) / (1 + degree * t) (paper, eq. 2).

    The lead t counts half hours and is 1 for the half hour about to start.
    """

    stateless = True
    degree = Parameter((0.1, 0.5), "How fast the weight falls, per half hour of lead (kappa).", ge=0)
    asymptote = Parameter(0.2, "The weight on the distant future (tau).", ge=0, le=1)

    def shape(self, problem: Problem) -> None:
        decay = self.degree * problem.lead_half_hours
        problem.discount *= (1 + self.asymptote * decay) / (1 + decay)
