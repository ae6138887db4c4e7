; Each query is unsatisfiable if its obligation holds.
(set-logic ALL)

; variant at 3:10
(push 1)
(declare-datatypes ((D0 0)) (((C0_0)(C0_1 (F0_1_0 Int) (F0_1_1 D0)))))
(declare-fun x1 () D0)
(assert (not (or ((_ is C0_0) x1) ((_ is C0_1) x1))))
(check-sat)
(pop 1)

; assertion at 6:10
(push 1)
(declare-datatypes ((D0 0)) (((C0_0)(C0_1 (F0_1_0 Int) (F0_1_1 D0)))))
(declare-fun x1 () Int)
(declare-fun x2 () Int)
(declare-fun x3 () D0)
(declare-fun f0 (Int D0) Int)
(assert (not (forall ((b0 Int)) (= (f0 b0 (C0_1 x1 (C0_1 x2 x3))) (f0 b0 (C0_1 x2 (C0_1 x1 x3)))))))
(assert (forall ((b0 Int) (b1 D0)) (! (let ((s4 (f0 b0 b1))) (let ((s5 ((_ is C0_1) b1))) (= s4 (ite ((_ is C0_0) b1) 0 (+ (ite (= b0 (ite s5 (F0_1_0 b1) 0)) 1 0) (f0 b0 (ite s5 (F0_1_1 b1) C0_0))))))) :pattern ((f0 b0 b1)))))
(check-sat)
(pop 1)
