"""Holds the real containers to their stand-ins' promises. This alone is proved only up to a bound.

tokens     prices, quantities and ids that stand for any, since little can be done with them
histories  takes every step from every state, until no new state turns up
ladder     the steps of a ladder, and what each must leave
queues     the same for one side's queues
carrying   `carried` and `carried_back`, on every short list
source     refuses the Python with which a container could get round those histories
watched    refuses, as a container runs, a library's fields, a key of its own, and an endless loop
deep       one seeded history far past the bound, which is a test and no proof
"""
