"""Planning: from a request to the orders that would be sent, and their worst price.

Nothing here changes or sends anything. A typed order starts in order_entry.py, and plan.py has the kinds of plan that
can result.
"""
