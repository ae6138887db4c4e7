; Each query is unsatisfiable if its obligation holds.
(set-logic ALL)

; assertion at 10:3
(push 1)
(assert false)
(check-sat)
(pop 1)
