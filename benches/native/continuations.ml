(* Fibonacci's recursion in continuation-passing style. *)
let rec fibonacci n k =
  if n < 2 then k n else fibonacci (n - 1) (fun a -> fibonacci (n - 2) (fun b -> k (a + b)))

let main n = fibonacci n (fun result -> result)
