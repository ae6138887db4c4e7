; Each query is unsatisfiable if its obligation holds.
(set-logic ALL)

; undefined-variable at 5:10
(push 1)
(declare-fun x1 () Int)
(assert (>= x1 0))
(assert (<= x1 1))
(declare-fun x2 () Bool)
(declare-fun x3 () Bool)
(assert (not (ite (<= 1 x1) x3 x2)))
(check-sat)
(pop 1)

; assertion at 8:10
(push 1)
(declare-fun x1 () Int)
(declare-fun x2 () Int)
(assert (>= x2 0))
(assert (<= x2 1))
(declare-fun x3 () Bool)
(declare-fun x4 () Bool)
(define-fun t5 () Bool (<= 1 x2))
(define-fun t6 () Int (ite x3 x1 0))
(assert (ite t5 x4 x3))
(assert (not (= 5 (ite t5 (ite (= x2 1) 5 t6) (ite (= x2 0) 5 t6)))))
(check-sat)
(pop 1)
