; Each query is unsatisfiable if its obligation holds.
(set-logic ALL)

; postcondition at 5:6
(push 1)
(declare-fun x1 () Int)
(assert (>= x1 0))
(assert (<= x1 7))
(declare-fun x2 () Int)
(assert (>= x2 0))
(assert (<= x2 7))
(assert (not (<= x1 (ite (<= x2 x1) x1 x2))))
(check-sat)
(pop 1)

; postcondition at 5:20
(push 1)
(declare-fun x1 () Int)
(assert (>= x1 0))
(assert (<= x1 7))
(declare-fun x2 () Int)
(assert (>= x2 0))
(assert (<= x2 7))
(define-fun t3 () Int (ite (<= x2 x1) x1 x2))
(assert (<= x1 t3))
(assert (not (<= x2 t3)))
(check-sat)
(pop 1)
