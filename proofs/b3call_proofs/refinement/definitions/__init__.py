"""What the theorems mean: B3's rules and our readings, written for clarity and not for speed.

Nothing here runs the engine. Read the files in this order.

orders      demand, supply and fills, as sums over any number of orders
fixing      the theoretical price, quantity and imbalance
book        adding, amending and removing an order, and the trades of the close
admission   why a request is rejected
call        one maturity: requests, extensions and the close
blocks      which maturities are called together
session     the whole session, block after block
settlement  from the call to the settlement price
"""
