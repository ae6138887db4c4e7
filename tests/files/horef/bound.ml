(* Mutual recursion that some run takes beyond any bound.
   @@ verify bounded --engine bmc --bound 5
   @@ run n=1000001 => result=false *)
let rec even n = n = 0 || odd (n - 1)
and odd n = n <> 0 && even (n - 1)
let main n = even (abs n)
