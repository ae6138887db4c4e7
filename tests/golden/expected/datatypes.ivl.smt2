; Each query is unsatisfiable if its obligation holds.
(set-logic ALL)

; variant at 7:10
(push 1)
(declare-datatypes ((D2 0)) (((C2_0)(C2_1 (F2_1_0 Int) (F2_1_1 D2)))))
(declare-fun x1 () D2)
(assert (not (or ((_ is C2_0) x1) ((_ is C2_1) x1))))
(check-sat)
(pop 1)

; assertion at 11:10
(push 1)
(declare-fun x1 () Bool)
(declare-fun x2 () Bool)
(assert (and (not x1) x2))
(check-sat)
(pop 1)

; assertion at 12:10
(push 1)
(declare-datatypes ((D2 0)) (((C2_0)(C2_1 (F2_1_0 Int) (F2_1_1 D2)))))
(declare-fun x1 () Int)
(declare-fun x2 () Bool)
(declare-fun x3 () Bool)
(declare-fun x4 () D2)
(declare-fun f0 (D2) Int)
(define-fun t5 () Int (f0 x4))
(define-fun t6 () Bool (= (f0 (C2_1 (ite x2 x1 0) x4)) (+ t5 1)))
(define-fun t7 () Bool ((_ is C2_1) x4))
(define-fun t8 () D2 (F2_1_1 x4))
(define-fun t9 () Int (f0 (ite t7 t8 C2_0)))
(assert (not (and (not x2) x3)))
(assert (not t6))
(assert t6)
(assert (= t5 (ite ((_ is C2_0) x4) 0 (+ t9 1))))
(assert (= t9 (ite (or (not t7) ((_ is C2_0) t8)) 0 (+ (f0 (ite (and t7 ((_ is C2_1) t8)) (F2_1_1 t8) C2_0)) 1))))
(check-sat)
(pop 1)
