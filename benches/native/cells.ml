(* Makes short lists and adds them up. *)
let rec make n list = if n = 0 then list else make (n - 1) (n :: list)
let rec sum total = function [] -> total | x :: rest -> sum (total + x) rest
let rec go n total = if n = 0 then total else go (n - 1) (sum total (make 100 []))
let main n = go n 0
