"""Finds scenarios, in three ways. None is trusted: a scenario counts once the engine replays it.

unknown_session  The real engine on unknown values, one path at a time. `families` and `witnesses`
                 use it for vectors and diagrams, and `differences` for `compare`.
by_solver        One formula for every session of a few requests, from `short_sessions`. It is
                 complete, and finds the fewest requests that decide a claim.
by_trial         Longer scenarios, made from a seed. `broken_engine` starts with them.
"""
