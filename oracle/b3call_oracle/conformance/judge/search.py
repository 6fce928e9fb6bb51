"""Where some events are not compared, looks for guesses with which the log has no fault."""

from heapq import heappop, heappush

from b3call_oracle.conformance.judge.session import Attempt, Guess, Session
from b3call_oracle.conformance.terms import MERGED_UPDATES

FEWEST_ATTEMPTS, MOST_ATTEMPTS, QUICK_ATTEMPTS = 4, 300, 10
QUICK_REQUESTS = 1000  # in a longer log, a quick judgement guesses nothing
MOST_REQUESTS = 200_000  # followed in all the attempts together


def best_attempt(session: Session, requests: int) -> Attempt:
    """One with no fault or, failing that, the one that gets furthest before its first."""
    log = session.log
    is_whole = log.has_every_answer and "theoretical" in log.events
    if not is_whole or MERGED_UPDATES in log.terms.allow:
        # Most engines do as we do, and then the alternatives need not be worked out.
        attempt = session.attempt(None, to_the_end=False)
        if not attempt.has_faults() or (log.terms.quick and requests > QUICK_REQUESTS):
            return attempt
    most = QUICK_ATTEMPTS if log.terms.quick else MOST_ATTEMPTS
    budget = max(FEWEST_ATTEMPTS, min(most, MOST_REQUESTS // requests))
    untried: list[tuple[tuple[int, ...], tuple[Guess, ...]]] = [((), ())]  # the likeliest first
    best: tuple[Guess, ...] = ()
    furthest = -1
    while untried and budget:
        budget -= 1
        _, reverse = heappop(untried)
        attempt = session.attempt(reverse, to_the_end=False)
        if not attempt.has_faults():
            return attempt
        if attempt.progress > furthest:
            best, furthest = reverse, attempt.progress
        for turn, number in attempt.open_guesses[-most:]:
            if not reverse or (turn, number) > reverse[-1]:
                rank = -attempt.progress, len(reverse), -turn, -number
                heappush(untried, (rank, (*reverse, (turn, number))))
    return session.attempt(best, to_the_end=not log.terms.quick)
