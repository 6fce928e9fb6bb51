"""The rules a second time, as formulas on books of any size. The proofs go by way of these.

Nothing here runs the engine. Read the files in this order.

fixing      the theoretical price, quantity and imbalance
book        adding, amending and removing an order, and the trades of the close
admission   why a request is rejected
call        one maturity: requests, extensions and the close
blocks      which maturities are called together
session     the whole session, block after block
settlement  from the call to the settlement price
"""
