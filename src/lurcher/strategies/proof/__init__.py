"""The certificate of both bounds, and its checker. `checker` calls the others; read them in this order.

certificate, tables                 each node against one round of play
structure, nodes                    indices, lengths, signs and sums; each link leads where its move does
rounds.map_stages, .model_stages    those rounds, from the rules or the transitions
rounds.fleeing, .model_stages       the ceilings: the solver's tables for her flight, against one round of play
team_plans                          a team plan is legal and earns its claim; a sure route leaves her nowhere to be
timetables, watched, timeless       her strategies for large teams and deadlines concede no more than they claim
margins                             what rounding can do to all this
"""
