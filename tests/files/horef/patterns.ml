(* @@ verify violated --engine bmc --bound 3 @@ solvers z3 cvc5
   @@ run list=[] flag=true => result=0
   @@ run list=[-1] flag=false => result=1
   @@ run list=[7,2] flag=true => result=2
   @@ run list=[3,0,9] flag=false => result=3
   @@ run list=[0,4,9] flag=false => result=4
   @@ run list=[5,5,5] flag=true => result=15
   @@ run list=[5,6,5] flag=false => match-failure at 10 *)
let main list flag =
  match list, flag with (* @@ violated match-failure *)
  | [], _ -> 0
  | ([-1] | [1]), false -> 1
  | [_; second], true -> second
  | (x :: 0 :: _ | 0 :: x :: _), _ -> x
  | (x :: (y :: _ as rest)), _ when x = y -> x + y + List.length rest + 3
  | _, true -> -1
