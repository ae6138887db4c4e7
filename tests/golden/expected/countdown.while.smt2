; Each query is unsatisfiable if its obligation holds.
(set-logic ALL)

; invariant at 5:15
(push 1)
(assert false)
(check-sat)
(pop 1)

; division-by-zero at 6:9
(push 1)
(assert false)
(check-sat)
(pop 1)

; index-out-of-bounds at 6:1
(push 1)
(declare-fun x1 () Int)
(assert (>= x1 0))
(declare-fun x2 () Int)
(assert (>= x2 0))
(assert (<= x2 0))
(assert (<= x1 0))
(check-sat)
(pop 1)

; index-out-of-bounds at 7:3
(push 1)
(declare-fun x1 () Int)
(assert (>= x1 0))
(declare-fun x2 () Int)
(assert (>= x2 0))
(define-fun t3 () Bool (<= x1 0))
(assert (<= x2 0))
(assert (not t3))
(assert t3)
(check-sat)
(pop 1)

; assertion at 7:3
(push 1)
(declare-fun x1 () Int)
(assert (>= x1 0))
(declare-fun x2 () (Array Int Int))
(declare-fun x3 () Int)
(assert (>= x3 0))
(define-fun t4 () Int (+ x3 2))
(define-fun t5 () Bool (<= x1 0))
(define-fun t6 () Bool (not t5))
(assert (<= x3 0))
(assert t6)
(assert t6)
(assert (not (= (ite t5 0 (select (store x2 0 (ite (= t4 6) 1 (div 6 t4))) 0)) 3)))
(check-sat)
(pop 1)

; variant at 5:25
(push 1)
(declare-fun x1 () Int)
(assert (>= x1 0))
(assert (not (<= x1 0)))
(assert (<= x1 (+ x1 (- 1))))
(check-sat)
(pop 1)

; invariant at 5:15
(push 1)
(declare-fun x1 () Int)
(assert (>= x1 0))
(define-fun t2 () Int (+ x1 (- 1)))
(assert (not (<= x1 0)))
(assert (not (<= x1 t2)))
(assert (not (<= 0 t2)))
(check-sat)
(pop 1)
