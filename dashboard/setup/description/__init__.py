"""The form of step 3, which says where the sensors sit and what the plant is made of.

A module for one subject has `shown`, which gives the form's values for the plant as it is, and
`keep`, which writes the values that the user changed.
"""
