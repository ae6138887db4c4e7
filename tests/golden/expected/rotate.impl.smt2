; Each query is unsatisfiable if its obligation holds.
(set-logic ALL)
