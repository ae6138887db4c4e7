; Each query is unsatisfiable if its obligation holds.
(set-logic ALL)

; assertion at 5:10
(push 1)
(declare-fun x1 () Int)
(assert (>= x1 1))
(assert (not (= 7 (select (store ((as const (Array Int Int)) 7) x1 0) 0))))
(check-sat)
(pop 1)
