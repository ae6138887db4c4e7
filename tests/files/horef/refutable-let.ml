(* @@ verify violated --engine bmc --bound 1 @@ solvers z3 cvc5
   @@ run list=[4] => result=4
   @@ run list=[] => match-failure at 5 *)
let main list =
  let first :: _ = list in (* @@ violated match-failure *)
  first
