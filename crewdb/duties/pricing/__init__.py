"""Finds the duties of least reduced cost without listing the others.

The best piece of work between each two services is found first. A backward pass joins the pieces
into a table of what any ending can still gain. It rounds in the duty's favour, so it never promises
too little. A search that takes the exact steps of the rules then follows that table.
"""
