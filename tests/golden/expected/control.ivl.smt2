; Each query is unsatisfiable if its obligation holds.
(set-logic ALL)

; invariant at 6:13
(push 1)
(assert false)
(check-sat)
(pop 1)

; match-failure at 19:3
(push 1)
(declare-fun x1 () Int)
(assert (>= x1 0))
(assert (<= x1 100))
(declare-fun x2 () Int)
(assert (>= x2 0))
(define-fun t3 () Bool (<= x1 x2))
(declare-fun x4 () Int)
(assert (>= x4 0))
(assert (<= x4 2))
(assert t3)
(assert (not (= 0 x4)))
(assert (not (= 1 x4)))
(assert (not t3))
(assert true)
(check-sat)
(pop 1)

; variant at 7:13
(push 1)
(declare-fun x1 () Int)
(assert (>= x1 0))
(assert (<= x1 100))
(declare-fun x2 () Int)
(assert (>= x2 0))
(define-fun t3 () Int (- x1 x2))
(declare-fun x4 () Int)
(assert (>= x4 1))
(assert (<= x4 2))
(assert (not (<= x1 x2)))
(assert (not (and (not (<= t3 (- x1 (+ x2 x4)))) (<= 0 t3))))
(check-sat)
(pop 1)

; invariant at 6:13
(push 1)
(assert false)
(check-sat)
(pop 1)
