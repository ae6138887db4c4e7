; Each query is unsatisfiable if its obligation holds.
(set-logic ALL)

; postcondition at 7:32
(push 1)
(declare-fun x1 () Int)
(assert (>= x1 0))
(assert (<= x1 0))
(assert (not (= x1 0)))
(check-sat)
(pop 1)

; postcondition at 7:40
(push 1)
(assert false)
(check-sat)
(pop 1)

; precondition at 5:13
(push 1)
(assert false)
(check-sat)
(pop 1)

; postcondition at 7:32
(push 1)
(declare-fun x1 () Int)
(assert (>= x1 0))
(declare-fun x2 () Int)
(assert (>= x2 0))
(define-fun t3 () Bool (= 0 x2))
(assert (not (<= x1 0)))
(assert t3)
(assert (not t3))
(check-sat)
(pop 1)

; postcondition at 7:40
(push 1)
(assert false)
(check-sat)
(pop 1)
