; Each query is unsatisfiable if its obligation holds.
(set-logic ALL)

; assertion at 8:3
(push 1)
(declare-fun x1 () Int)
(assert (<= (+ x1 1) x1))
(check-sat)
(pop 1)
