"""Holds the real containers to their stand-ins' promises. This alone is proved only up to a bound.

tokens     prices, quantities and ids that stand for any, since little can be done with them
histories  takes every step from every state, until no new state turns up
ladder     the steps of a ladder, and what each must leave
queues     the same for one side's queues
shapes     the fields that each container may have, and what must hold of them
carrying   `carried` and `carried_back`, on every short list
source     refuses the Python with which a container could get round those histories
sizes      refuses the Python with which a container could act on how much it holds
watched    refuses, as a container runs, a library's fields, a key of its own, and no end
trees      each step at each slot of a small tree, which is a test and no proof
deep       seeded histories far past the bound, which are a test and no proof
"""
