; Each query is unsatisfiable if its obligation holds.
(set-logic ALL)

; assertion at 5:10
(push 1)
(declare-fun x1 () (Seq Int))
(declare-fun x2 () Int)
(define-fun t3 () (Seq Int) (seq.++ (seq.++ (seq.unit 1) (seq.unit x2)) x1))
(define-fun t4 () Int (seq.len t3))
(define-fun t5 () (Seq Int) (seq.extract (ite (<= t4 0) t3 (seq.++ (seq.++ (seq.extract t3 0 0) (seq.unit 9)) (seq.extract t3 1 (+ t4 (- 1))))) 0 2))
(define-fun t6 () Int (seq.len t5))
(assert (not (and (= 2 t6) (= x2 (ite (<= t6 1) 0 (seq.nth t5 1))))))
(check-sat)
(pop 1)

; assertion at 6:10
(push 1)
(declare-fun x1 () (Seq Int))
(declare-fun x2 () Int)
(define-fun t3 () (Seq Int) (seq.++ (seq.++ (seq.unit 1) (seq.unit x2)) x1))
(define-fun t4 () Int (seq.len t3))
(define-fun t5 () (Seq Int) (seq.extract (ite (<= t4 0) t3 (seq.++ (seq.++ (seq.extract t3 0 0) (seq.unit 9)) (seq.extract t3 1 (+ t4 (- 1))))) 0 2))
(define-fun t6 () Int (seq.len t5))
(assert (and (= 2 t6) (= x2 (ite (<= t6 1) 0 (seq.nth t5 1)))))
(assert (= (as seq.empty (Seq Int)) t5))
(check-sat)
(pop 1)
