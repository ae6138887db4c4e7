; Each query is unsatisfiable if its obligation holds.
(set-logic ALL)

; assertion at 7:10
(push 1)
(declare-fun x1 () Int)
(declare-fun x2 () Int)
(assert (>= x2 1))
(define-fun t3 () Int (- 0 x1))
(define-fun t4 () Bool (= x1 x2))
(define-fun t5 () Int (ite t4 1 (div x1 x2)))
(define-fun t6 () Int (ite t4 0 (mod x1 x2)))
(define-fun t7 () Bool (<= 0 x1))
(define-fun t8 () Int (- 0 (- (+ t5 t6) (* (ite t7 t5 (- 0 (ite (= x2 t3) 1 (div t3 x2)))) (ite t7 (mod x1 7) (- 0 (mod t3 7)))))))
(define-fun t9 () Int (+ (div x1 3) t6))
(assert (= (+ (ite (<= t8 t9) t9 t8) (ite (<= x2 9) x2 9)) 100000000000000000000))
(check-sat)
(pop 1)
